// The notebook's end of `explore`: a frame for the page, which keeps its styles and keys to itself,
// and a relay between it and the kernel.
function render({ model, el }) {
  const frame = document.createElement("iframe");
  frame.title = "flightsift";
  frame.allow = "fullscreen";
  frame.style.cssText = "width: 100%; height: max(600px, 82vh); border: 1px solid #dde1e6; box-sizing: border-box";
  el.textContent = "Waiting for the kernel. If it has been restarted, run this cell again.";
  const own = Math.random();
  model.on("msg:custom", (answer) => {
    if (answer.number !== own) frame.contentWindow?.postMessage(answer, "*");
    else if ("error" in answer) el.textContent = answer.error;
    else el.replaceChildren(Object.assign(frame, { srcdoc: answer.value }));
  });
  const relay = ({ source, data }) => source && source === frame.contentWindow && model.send(data);
  addEventListener("message", relay);
  model.send({ ask: "page", with: [], number: own });
  return () => removeEventListener("message", relay);
}

export default { render };
