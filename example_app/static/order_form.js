const rows = document.querySelector("#rows");

// Indexes may have gaps, so removing a row renumbers nothing and a new one takes the next number.
rows.addEventListener("click", (event) => event.target.closest(".remove")?.parentElement.remove());

document.querySelector("#add-row").addEventListener("click", () => {
  const used = [...rows.querySelectorAll("select")].map(({ name }) => Number(name.match(/\d+/)));
  const row = document.querySelector("#new-row").content.firstElementChild.cloneNode(true);
  for (const control of row.querySelectorAll("[name]")) {
    control.name = control.name.replace("#", Math.max(-1, ...used) + 1);
  }
  rows.append(row);
  row.querySelector("select").focus();
});

// The server refuses a body past MAX_CONTENT_LENGTH unread, and could not show that form again.
document.querySelector("[data-max-size]").addEventListener("change", ({ target }) => {
  const isTooLarge = target.files[0]?.size > Number(target.dataset.maxSize);
  target.setCustomValidity(isTooLarge ? "This file is too large." : "");
});
