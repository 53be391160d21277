"""Settings, read from environment variables that start with STOCKWRIGHT_."""

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError


class Settings(BaseSettings):
    # A database URL holds a password, which must not reach an error message.
    model_config = SettingsConfigDict(env_prefix="STOCKWRIGHT_", frozen=True, hide_input_in_errors=True)

    database_url: str = Field(default="sqlite:///stockwright.db", repr=False)

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, text: str) -> str:
        remedy = "use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError(f"this is not a database URL; {remedy}") from None
        if url.get_backend_name() in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg").render_as_string(hide_password=False)
        if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
            raise ValueError(f"only a SQLite file or PostgreSQL can keep the data; {remedy}")
        return text
