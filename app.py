"""The Gibbs-ICE dashboard: ``streamlit run app.py``."""

from pages.shared import frame

frame.route()
