"""Pages of sequences and of real databases, and the links between them."""

from dataclasses import dataclass, replace
from typing import Annotated
from urllib.parse import parse_qsl, urlsplit

import pytest
import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy
from marshmallow import Schema, fields
from marshmallow.validate import Range
from requests.utils import parse_header_links
from sqlalchemy import orm

from flask_valueproviders import FromQuery, bind
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.responses import Page, Paging, paginate, serialize
from tests.support.postgres import postgres
from tests.support.responses import check_documented, sent


def links(response):
    return {each["rel"]: each["url"] for each in parse_header_links(response.headers["Link"])}


def numbers(app, annotation=Paging, rule="/", total=45):
    @app.get(rule)
    @serialize
    @bind
    def view(paging: annotation, **_) -> Page[int]:
        return paginate(range(total), getattr(paging, "at", paging))

    return app.test_client()


@pytest.mark.parametrize(
    ("page", "items", "linked"),
    [
        (1, range(20), {"first": 1, "next": 2, "last": 3}),
        (2, range(20, 40), {"first": 1, "prev": 1, "next": 3, "last": 3}),
        (3, range(40, 45), {"first": 1, "prev": 2, "last": 3}),
        (9, [], {"first": 1, "prev": 3, "last": 3}),
    ],
)
def test_a_page_has_its_items_the_total_and_links(app, page, items, linked):
    response = numbers(app).get(f"/?page={page}")
    assert response.json == {"items": list(items), "total": 45}
    assert links(response) == {rel: f"http://localhost/?page={n}" for rel, n in linked.items()}
    check_documented(app, response)


def test_an_empty_list_has_one_page(app):
    assert links(numbers(app, total=0).get("/")).keys() == {"first", "last"}


@pytest.mark.parametrize("query", ["page=0", "page_size=0", "page_size=101", f"page={10**30}"])
def test_paging_is_bounded(app, query):
    response = numbers(app).get(f"/?{query}")
    assert (response.status_code, [*response.json["errors"]]) == (422, [query.partition("=")[0]])


def test_the_document_has_the_parameters_the_page_and_the_header(app):
    numbers(app)
    spec = build_spec(app)
    operation = spec["paths"]["/"]["get"]
    assert [each["name"] for each in operation["parameters"]] == ["page", "page_size"]
    assert operation["parameters"][1]["schema"]["maximum"] == 100
    assert "Link" in operation["responses"]["200"]["headers"]
    assert spec["components"]["schemas"]["PageOfInt"]["properties"].keys() == {"items", "total"}


def test_a_link_keeps_the_other_values_and_escapes_them(app):
    client = numbers(app, rule="/<path:rest>")
    query = 'tag=a&tag=b&q=<a>,;"é"%0D%0A%26+x&filter[page]=7&flag&Page=1'
    url = links(client.get(f"/é %25>%3F?{query}", base_url="https://shop.test/root"))["next"]
    assert url.startswith("https://shop.test/root/%C3%A9%20%25%3E%3F?")
    others = parse_qsl(query, keep_blank_values=True)[:-1]
    assert parse_qsl(urlsplit(url).query, keep_blank_values=True) == [*others, ("page", "2")]


@dataclass
class Short(Paging):
    page: Annotated[int, FromQuery("p")] = 1
    page_size: Annotated[int, FromQuery(), Range(1, 500)] = 10


@dataclass
class Search:
    at: Paging


@pytest.mark.parametrize(
    ("annotation", "query"),
    [
        (Paging, "page=2&page=2&PAGE=2&pageSize=10"),
        (Paging, "%70age[]=2&page-size=10"),
        (Paging, "paging.page=2&paging.page_size=10"),
        (Paging, "paging[Page]=2&paging[pageSize]=10&page=4"),
        (Paging, 'paging={"page":2,"page_size":10}'),
        (Annotated[Paging, FromQuery("at")], "at[page]=2&at[page_size]=10"),
        (Short, "p=2"),
        (Search, "at.page=2&at.page_size=10"),
    ],
)
def test_the_next_link_leads_on_however_the_page_was_spelled(app, annotation, query):
    client = numbers(app, annotation)
    response = client.get(f"/?{query}")
    assert response.json["items"][0] == 10
    assert client.get(links(response)["next"]).json["items"] == list(range(20, 30))


def test_a_changed_page_keeps_its_links_beside_the_views_own(app):
    @app.get("/")
    @serialize
    def view() -> tuple[Page[str], dict]:
        page = paginate(iter([1, 2]), Paging(page_size=1))
        return replace(page, items=["one"]), {"Link": '</help>; rel="help"'}

    response = app.test_client().get("/")
    assert response.json == {"items": ["one"], "total": 2}
    assert 'rel="help"' in str(response.headers) and 'rel="next"' in str(response.headers)


def test_mistakes_are_named():
    with pytest.raises(TypeError, match="not dict"):
        paginate({}, Paging())
    with pytest.raises(ValueError, match="at least 1"):
        Paging(page=0)
    with pytest.raises(RuntimeError, match="Pass a session"):
        paginate(sa.select(Author), Paging())


class Base(orm.DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "authors"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    password: orm.Mapped[str] = orm.mapped_column(default="hunter2")
    books: orm.Mapped[list["Book"]] = orm.relationship(order_by="Book.id")


class Book(Base):
    __tablename__ = "books"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    author_id: orm.Mapped[int] = orm.mapped_column(sa.ForeignKey("authors.id"))


def _fill(session):
    Base.metadata.create_all(session.get_bind())
    session.add_all(Author(id=n, books=[Book(id=n * 10), Book(id=n * 10 + 1)]) for n in range(1, 8))
    session.commit()


def _filled(url):
    engine = sa.create_engine(url)
    with orm.Session(engine) as session:
        _fill(session)
        yield session
    engine.dispose()


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def session(request):
    if request.param == "sqlite":
        yield from _filled("sqlite://")
    else:
        with postgres() as url:
            yield from _filled(url)


AUTHORS = sa.select(Author).order_by(Author.id)
IDS = sa.select(Author.id).order_by(Author.id)
SELECTS = {
    "plain": (AUTHORS, [1, 2, 3, 4, 5, 6, 7]),
    "column": (IDS.where(Author.id > 3), [4, 5, 6, 7]),
    "own limit": (AUTHORS.offset(1).limit(4), [2, 3, 4, 5]),
    "join": (AUTHORS.join(Book).where(Author.id < 4), [1, 1, 2, 2, 3, 3]),
    "distinct": (AUTHORS.join(Book).distinct(), [1, 2, 3, 4, 5, 6, 7]),
    "eager": (AUTHORS.options(orm.joinedload(Author.books)), [1, 2, 3, 4, 5, 6, 7]),
    "columns": (
        sa.select(Book.id, Author.id).join(Author).where(Author.id < 3).order_by(Book.id),
        [(10, 1), (11, 1), (20, 2), (21, 2)],
    ),
    "union": (
        sa.union(*(sa.select(Author.id).where(Author.id == n) for n in (2, 5))).order_by("id"),
        [2, 5],
    ),
}


@pytest.mark.parametrize("name", SELECTS)
def test_the_pages_of_a_select_add_up_to_its_rows(session, name):
    select, rows = SELECTS[name]
    pages = [paginate(select, Paging(n, 3), session=session) for n in (1, 2, 3, 4, 10**30)]
    found = [[getattr(x, "id", x) if isinstance(x, Base) else x for x in p.items] for p in pages]
    assert found == [rows[:3], rows[3:6], rows[6:], [], []]
    assert {page.total for page in pages} == {len(rows)}


def test_the_database_counts_and_cuts(session):
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    sa.event.listen(session.get_bind(), "before_cursor_execute", note)
    paginate(AUTHORS, Paging(2, 3), session=session)
    sa.event.remove(session.get_bind(), "before_cursor_execute", note)
    counting, fetching = statements
    assert "count(*)" in counting and "ORDER BY" not in counting and "LIMIT" in fetching


def test_a_legacy_query_is_paged(session):
    page = paginate(session.query(Author).order_by(Author.id).limit(4), Paging(2, 3))
    assert ([each.id for each in page.items], page.total) == ([4], 4)


@dataclass
class BookOut:
    id: int


@dataclass
class AuthorOut:
    id: int
    books: list[BookOut]


@dataclass
class Tally:
    id: int
    count: int


class TallySchema(Schema):
    id = fields.Integer()
    count = fields.Integer()


@pytest.mark.parametrize("tally", [Tally, TallySchema])
def test_rows_of_every_sort_are_written(session, tally):
    first = AUTHORS.limit(1)
    data = [{"id": 1, "books": [{"id": 10}, {"id": 11}]}]
    assert sent(list[AuthorOut], session.scalars(first)) == data
    counts = IDS.add_columns(Author.password, sa.func.count().label("count"))
    counts = counts.join(Book).group_by(Author.id).limit(1)
    assert sent(list[tally], session.execute(counts)) == [{"id": 1, "count": 2}]
    assert sent(list[tally], session.execute(counts).mappings()) == [{"id": 1, "count": 2}]
    assert sent(tally, session.execute(counts).one()) == {"id": 1, "count": 2}


def test_flask_sqlalchemys_session_is_the_default(app):
    app.config["SQLALCHEMY_DATABASE_URI"] = "sqlite://"
    db = SQLAlchemy(app)

    @app.get("/")
    @serialize
    @bind
    def authors(paging: Paging) -> Page[BookOut]:
        return paginate(AUTHORS, paging)

    with app.app_context():
        _fill(db.session)
    with app.app_context():
        assert app.test_client().get("/?page=7&page_size=1").json == {
            "items": [{"id": 7}],
            "total": 7,
        }
    with app.app_context():
        db.engine.dispose()
