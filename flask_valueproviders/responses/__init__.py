"""What a JSON API answers with: typed bodies, pages of rows, and errors as problem details."""

from .decorator import serialize
from .paging import Page, Paging, paginate
from .problems import problem_details

__all__ = ["Page", "Paging", "paginate", "problem_details", "serialize"]
