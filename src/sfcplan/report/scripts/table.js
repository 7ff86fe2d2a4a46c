// A sortable, searchable table. Only one page of its rows is ever in the document.

const collate = new Intl.Collator("en", { numeric: true }).compare;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const isText = (column) => ["text", "word", "prose"].includes(column.kind);

class Table {
  // A column has a title, a kind, value(row) to sort by, and show(value, row).
  constructor(id, rows, columns, { sortBy, words, empty, pageSize = 12 }) {
    Object.assign(this, { columns, words, empty, pageSize, rows: [...rows], card: byId(id) });
    this.search = this.card.querySelector("input");
    this.search.addEventListener("input", () => this.filter());
    [this.status, this.previous, this.next] = this.card.querySelector(".pager").children;
    this.previous.addEventListener("click", () => this.turnTo(this.page - 1));
    this.next.addEventListener("click", () => this.turnTo(this.page + 1));
    this.headers = columns.map((column) => this.header(column));
    this.card.querySelector("thead").append(html("tr", {}, ...this.headers));
    this.search.hidden = this.card.querySelector("table").hidden = !rows.length;
    this.sort(columns.find((column) => column.title === sortBy));
  }

  header(column) {
    const button = html("button", { type: "button" }, column.title);
    button.addEventListener("click", () => this.sort(column));
    return html("th", { scope: "col", class: column.kind }, button);
  }

  sort(column) {
    this.ascending = column === this.sorted ? !this.ascending : isText(column);
    this.sorted = column;
    const compare = isText(column) ? collate : (a, b) => a - b || 0;
    const sign = this.ascending ? 1 : -1;
    this.rows.sort((one, other) => {
      const [a, b] = [column.value(one), column.value(other)];
      return a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b);
    });
    for (const header of this.headers) header.removeAttribute("aria-sort");
    const order = this.ascending ? "ascending" : "descending";
    this.headers[this.columns.indexOf(column)].setAttribute("aria-sort", order);
    this.filter();
  }

  filter() {
    const wanted = folded(this.search.value).split(/\s+/).filter(Boolean);
    const text = (row) => (row.searchText ??= folded(this.words(row).join(" ")));
    this.found = this.rows.filter((row) => wanted.every((word) => text(row).includes(word)));
    this.turnTo(0);
  }

  turnTo(page) {
    const last = Math.max(0, Math.ceil(this.found.length / this.pageSize) - 1);
    this.page = Math.max(0, Math.min(page, last));
    const first = this.page * this.pageSize;
    const shown = this.found.slice(first, first + this.pageSize);
    this.card.querySelector("tbody").replaceChildren(...shown.map((row) => this.line(row)));
    this.status.textContent = shown.length
      ? `${count(first + 1)}–${count(first + shown.length)} of ${count(this.found.length)}`
      : this.rows.length ? "Nothing matches." : this.empty;
    // A button that is truly disabled would lose the keyboard's focus.
    this.previous.setAttribute("aria-disabled", this.page === 0);
    this.next.setAttribute("aria-disabled", this.page === last);
    this.previous.hidden = this.next.hidden = last === 0;
  }

  line(row) {
    const cells = this.columns.map(({ kind, value, show }) =>
      html("td", { class: kind }, value(row) == null ? "–" : show(value(row), row)));
    return html("tr", {}, ...cells);
  }
}

function column(title, kind, key, show = String) {
  return { title, kind, show, value: typeof key === "string" ? (row) => row[key] : key };
}
