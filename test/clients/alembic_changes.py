"""Creates the tables of models.py, and prints what alembic would change in their indexes."""

import importlib

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine


def main() -> None:
    metadata = importlib.import_module("models").Base.metadata
    with create_engine("postgresql+psycopg2://").begin() as connection:
        metadata.create_all(connection)
        for change in compare_metadata(MigrationContext.configure(connection), metadata):
            if change[0] in ("add_index", "remove_index"):
                print(change[0], change[1].name)


if __name__ == "__main__":
    main()
