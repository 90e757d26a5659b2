"""An experiment's report on the page: its findings, figures, tables and files."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from icacore.fit.methods import METHODS
from icacore.simulate import FAMILIES
from icacore.studies.cases import TRUTH
from icacore.studies.report import Report
from icacore.write import zip_bytes
from pages.shared import charts, figures, overlays, palette, text
from pages.shared.charts import Figure
from pages.shared.glossary import GLOSSARY

_ROW_HEIGHT = 250
_METHOD_HEIGHT = 24
_PRINTED_COLOUR = palette.CHAINS[2]


def show(name: str, report: Report) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="experiment-title"):
        st.subheader(text.markdown(report.title), anchor=False)
        _downloads(name, report)
    st.caption(text.markdown(report.setup))
    st.markdown("\n".join(f"- {text.markdown(finding)}" for finding in report.findings))
    with st.container():
        if "densities" in report.data:
            _case(name, report)
        elif "summary" in report.data:
            _families(name, report.data["summary"])
    with st.container():
        if report.tables:
            places = st.tabs([text.markdown(heading) for heading in report.tables])
            for index, table in enumerate(report.tables.values()):
                places[index].container(key=f"table-experiment-{index}").markdown(_markdown(table))
    for note in report.notes:
        st.caption(text.markdown(note))


def _downloads(name: str, report: Report) -> None:
    def everything() -> bytes:
        files = {"report.md": report.markdown()}
        for stem, table in report.data.items():
            files[f"{stem}.csv"] = table.to_csv(index=False, lineterminator="\n")
        return zip_bytes({file: content.encode() for file, content in files.items()})

    offers: dict[str, tuple[Callable[[], str | bytes], str, str]] = {
        "Report": (report.markdown, f"{name}.md", "text/markdown"),
        "Report and CSV files": (everything, f"{name}.zip", "application/zip"),
    }
    for label, offer in offers.items():
        st.download_button(label, *offer, on_click="ignore", icon=":material/download:")


def _markdown(table: pd.DataFrame) -> str:
    """The paper's own figures are set in grey italics, so that none passes for a measurement."""
    styles = [":gray[*{}*]" if heading.endswith("(paper)") else "{}" for heading in table.columns]
    head, *body = (
        " | ".join(
            style.format(text.markdown(cell)) for style, cell in zip(styles, row, strict=True)
        )
        for row in [table.columns, *table.to_numpy()]
    )
    return "\n".join(f"| {line} |" for line in [head, " | ".join(["---"] * len(styles)), *body])


def _case(name: str, report: Report) -> None:
    table = report.data["densities"]
    curves = {
        method: {k - 1: rows["density"].to_numpy() for k, rows in part.groupby("source")}
        for method, part in table.groupby("method", sort=False)
    }
    truth = curves.pop(TRUTH)
    labelled = {METHODS[method].label: lines for method, lines in curves.items()}
    titles, values = figures.source_names(len(truth)), table["value"].unique()
    st.caption("**Each recovered density over the true one.**", help=GLOSSARY["density"])
    st.html(overlays.legend(list(labelled), with_truth=True))
    figure = overlays.densities(values, labelled, truth, titles, log=False)
    charts.show(figure, key="experiment-densities", height=_ROW_HEIGHT, revision=name)
    matrices = {
        METHODS[method].label: part.pivot(
            index="true_source", columns="source", values="correlation"
        ).to_numpy()
        for method, part in report.data["correlations"].groupby("method", sort=False)
    }
    st.caption("**Correlations with the true sources.** Perfect is 1 on the diagonal, 0 elsewhere.")
    height = _ROW_HEIGHT * -(-len(matrices) // 4)
    charts.show(
        overlays.heat_maps(matrices, "True source"), key="experiment-correlations", height=height
    )


def _families(name: str, summary: pd.DataFrame) -> None:
    st.caption(
        "**How well each method recovers the sources.** Dots are measured here, with one standard "
        "error each way; open diamonds are the paper's printed values, over both of its sizes.",
        help=GLOSSARY["src"],
    )
    families = summary.groupby("family", sort=False)
    places = [column for _ in range(0, len(families), 2) for column in st.columns(2)]
    for place, (family, part) in zip(places, families, strict=False):
        with place:
            st.caption(f"**{text.markdown(FAMILIES[family].label)}**")
            height = 60 + _METHOD_HEIGHT * len(part)
            charts.show(_dots(part), key=f"experiment-{family}", height=height, revision=name)


def _dots(summary: pd.DataFrame) -> Figure:
    places = np.arange(len(summary))
    common = {"y": places, "mode": "markers", "hovertemplate": "%{x:.4f}"}
    errors = {"array": summary["src_se"].fillna(0).to_numpy(), "thickness": 1.5, "width": 0}
    measured = {"x": summary["src"].to_numpy(), "name": "Measured", "error_x": errors}
    measured["marker"] = {"color": palette.CHAINS[0], "size": 8}
    printed = {"x": summary["paper_src"].to_numpy(), "name": "Paper"}
    printed["marker"] = {"color": _PRINTED_COLOUR, "size": 10, "symbol": "diamond-open"}
    labels = [METHODS[method].label for method in summary["method"]]
    vertical = {"tickvals": places.tolist(), "ticktext": labels, "zeroline": False}
    vertical |= {"range": [len(labels) - 0.5, -0.5], "fixedrange": True}
    layout = {"xaxis": figures.axis("SRC"), "yaxis": vertical, "showlegend": False}
    return {"data": [common | printed, common | measured], "layout": layout | {"margin": {"t": 4}}}
