// How each kind of activity is named and drawn. A kind that is not listed is a low bar under its own name.

const LOOKS = {
  processing: {title: "Processing", lead: "", shape: "operation"},
  setup: {title: "Setup", lead: "Setup for ", shape: "low", colour: "#6b7480"},
  idle: {title: "Waiting", lead: "Waiting for ", shape: "dots", colour: "#8a94a0"},
  transport: {title: "Transport", lead: "Transport of ", shape: "underline", colour: "#1c2530"},
  restart: {title: "Restart", lead: "Restart for ", shape: "low", colour: "#a85400"},
};
for (const kind of data.kinds) {
  const title = capital(kind);
  LOOKS[kind] ??= {title, lead: `${title} for `, shape: "low", colour: "#a85400"};
}
