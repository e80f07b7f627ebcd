"""What a database gives is written, and what is no row is never sent as an empty one."""

from dataclasses import dataclass

import pydantic
import pytest
import sqlalchemy as sa
from flask import Response
from marshmallow import Schema, fields, pre_dump
from marshmallow_sqlalchemy import SQLAlchemyAutoSchema
from sqlalchemy import orm

from flask_valueproviders.responses import Page, Paging, paginate
from tests.support.responses import misfit, sent


class Base(orm.DeclarativeBase):
    pass


class Post(Base):
    __tablename__ = "post"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    secret: orm.Mapped[str | None]


class PostSchema(SQLAlchemyAutoSchema):
    class Meta:
        model = Post
        load_only = ("secret",)


@dataclass
class PostClass:
    id: int | None = None


class PostModel(pydantic.BaseModel):
    id: int | None = None


each_model = pytest.mark.parametrize("model", [PostSchema, PostClass, PostModel])


@pytest.fixture
def session():
    engine = sa.create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add(Post(secret="hunter2"))
        yield session
    engine.dispose()


@each_model
def test_objects_rows_and_queries_are_written(session, model):
    columns = session.execute(sa.select(Post.id, Post.secret)).all()
    for rows in (session.scalars(sa.select(Post)).all(), session.query(Post), columns):
        assert sent(list[model], rows) == [{"id": 1}]


@each_model
def test_what_is_no_row_does_not_fit_though_no_field_is_required(session, model):
    assert "Call scalars()" in misfit(list[model], session.execute(sa.select(Post)).all())
    assert "not Query" in misfit(model, session.query(Post))
    assert "not Select" in misfit(model, sa.select(Post))
    assert "not method" in misfit(model, session.query(Post).first)
    assert "not Response" in misfit(list[model], [Response()])
    assert "Declare it as Page[...]" in misfit(model, Page([], 0))


def test_an_envelope_of_ones_own_may_read_a_page():
    class Hooked(Schema):
        data = fields.List(fields.Integer())
        rename = pre_dump(lambda self, page, **_: {"data": page.items})

    class Aliased(pydantic.BaseModel):
        data: list[int] = pydantic.Field(validation_alias="items")

    assert sent(Hooked, Page([1], 1)) == sent(Aliased, Page([1], 1)) == {"data": [1]}


def test_paginate_names_arguments_that_are_swapped():
    with pytest.raises(TypeError, match="rows and then a Paging, not list"):
        paginate(Paging(), [1])
