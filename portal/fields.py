import json
from typing import Any

from django.db import models


class OrderedJSONField(models.JSONField):
    """JSON kept as text. PostgreSQL's jsonb sorts keys, which would reorder units and case files."""

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value)
