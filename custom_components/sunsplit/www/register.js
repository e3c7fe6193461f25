// The frontend replaces the element registry as it starts, and loses what was defined before.
customElements.whenDefined("home-assistant").then(() => import("./card.js"));
