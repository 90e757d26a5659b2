// Session storage belongs to one tab and outlasts a reload, so it can tell the server who is back.
export default function ({ data, setTriggerValue }) {
  try {
    const previous = sessionStorage.getItem("gibbs-ice-tab");
    sessionStorage.setItem("gibbs-ice-tab", data.token);
    if (previous && previous !== data.token) setTriggerValue("previous", previous);
  } catch {
    // Where storage is forbidden, a reload starts afresh.
  }
}
