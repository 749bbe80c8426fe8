// Keeps each figure of stock on the page current.
const figures = [...document.querySelectorAll(".stock")];

function show({ id, stock }) {
  for (const figure of figures.filter((one) => Number(one.dataset.book) === id)) {
    figure.dataset.stock = stock;
    figure.textContent = stock > 0 ? figure.dataset.some.replace("{0}", stock) : figure.dataset.none;
  }
  document.querySelector(`[data-needs="${id}"]`)?.toggleAttribute("disabled", stock === 0);
}

function watch() {
  const address = new URL(document.body.dataset.socket, location);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address);
  socket.onopen = () => socket.send(JSON.stringify(figures.slice(0, 100).map((one) => Number(one.dataset.book))));
  socket.onmessage = (message) => show(JSON.parse(message.data));
  // At a random moment, so that a restarted server does not get every page back at once.
  socket.onclose = () => setTimeout(watch, 2000 + Math.random() * 8000);
}

if (figures.length > 0) {
  watch();
}
