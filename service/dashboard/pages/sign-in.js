// Asks for a key, where the service has any.
import { session } from "../api.js";
import { field, h, problem } from "../plans/dom.js";

export function showSignIn({ main }, rejected, enter) {
  const key = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "current-password" });
  const onsubmit = (event) => {
    event.preventDefault();
    session.key = key.value.trim();
    enter();
  };
  main.replaceChildren(
    h(
      "form.card.sign-in",
      { onsubmit },
      h("h1", "Sign in"),
      h("p.muted", "A key shows its own jobs. An admin key shows all jobs and the load. This tab forgets it when it closes."),
      rejected && problem("That key was not accepted"),
      field("API key", key),
      h("button.primary", "Sign in"),
    ),
  );
  key.focus();
}
