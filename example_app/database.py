"""The tables, and the products that a new database starts with. Money is kept in cents."""

from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID, uuid4

from flask import Flask
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import ForeignKey, select, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

STOCK = [
    ("ASSAM", "Assam", "black", 650),
    ("CEYLON", "Ceylon", "black", 590),
    ("DARJEELING", "Darjeeling", "black", 1240),
    ("EARL-GREY", "Earl Grey", "black", 720),
    ("GENMAICHA", "Genmaicha", "green", 810),
    ("JASMINE", "Jasmine pearls", "green", 1490),
    ("MATCHA", "Matcha", "green", 2400),
    ("SENCHA", "Sencha", "green", 950),
    ("CAMOMILE", "Camomile", "herbal", 420),
    ("MINT", "Peppermint", "herbal", 390),
    ("ROOIBOS", "Rooibos", "herbal", 540),
    ("CUP", "Stoneware cup", "teaware", 1200),
    ("POT", "Cast-iron teapot", "teaware", 4900),
    ("STRAINER", "Strainer", "teaware", 450),
]


class Base(DeclarativeBase):
    pass


db = SQLAlchemy(model_class=Base)


class Product(Base):
    __tablename__ = "products"
    id: Mapped[int] = mapped_column(primary_key=True)
    sku: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    kind: Mapped[str]
    cents: Mapped[int]


class Account(Base):
    __tablename__ = "accounts"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]


class Order(Base):
    __tablename__ = "orders"
    # Whoever has an order's link may see it, so the id must be one that nobody can guess.
    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    placed_at: Mapped[datetime] = mapped_column(default=lambda: datetime.now(UTC))
    account_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id"))
    name: Mapped[str]
    email: Mapped[str]
    deliver_on: Mapped[date | None]
    tip_cents: Mapped[int]
    gift_wrap: Mapped[bool]
    note: Mapped[str]
    card_header: Mapped[str] = mapped_column(default="")
    card_text: Mapped[str] = mapped_column(default="")
    attachment_name: Mapped[str | None]
    attachment: Mapped[bytes | None] = mapped_column(deferred=True)
    lines: Mapped[list["Line"]] = relationship(order_by="Line.id", cascade="all, delete-orphan")
    payment: Mapped["Payment | None"] = relationship()
    sample_rows: Mapped[list["Sample"]] = relationship(cascade="all, delete-orphan")

    @property
    def samples(self) -> set[str]:
        return {row.kind for row in self.sample_rows}

    @property
    def tip(self) -> Decimal:
        return Decimal(self.tip_cents).scaleb(-2)

    @property
    def customer(self) -> dict[str, str]:
        return {"name": self.name, "email": self.email}

    @property
    def card(self) -> dict[str, str] | None:
        return {"header": self.card_header, "text": self.card_text} if self.card_header else None

    @property
    def total_cents(self) -> int:
        return self.tip_cents + sum(line.qty * line.product.cents for line in self.lines)


class Line(Base):
    __tablename__ = "lines"
    id: Mapped[int] = mapped_column(primary_key=True)
    order_id: Mapped[UUID] = mapped_column(ForeignKey("orders.id"), index=True)
    sku: Mapped[str] = mapped_column(ForeignKey("products.sku"))
    qty: Mapped[int]
    product: Mapped[Product] = relationship(lazy="joined")


class Payment(Base):
    # A table of its own: create_all adds a table to an existing database, but not a column.
    __tablename__ = "payments"
    order_id: Mapped[UUID] = mapped_column(ForeignKey("orders.id"), primary_key=True)
    method: Mapped[str]
    last_digits: Mapped[str] = mapped_column(default="")
    company: Mapped[str] = mapped_column(default="")


class Sample(Base):
    __tablename__ = "samples"
    order_id: Mapped[UUID] = mapped_column(ForeignKey("orders.id"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)


def init_app(app: Flask) -> None:
    db.init_app(app)
    with app.app_context():
        # Workers that start together take turns, so that only the first one fills the tables.
        db.session.execute(text("BEGIN IMMEDIATE"))
        db.metadata.create_all(db.session.connection())
        if db.session.scalar(select(Product)) is None:
            db.session.add_all(
                Product(sku=sku, name=name, kind=kind, cents=cents)
                for sku, name, kind, cents in STOCK
            )
        db.session.commit()
