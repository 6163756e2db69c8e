from tests.cli.conftest import chpd_command  # noqa: F401
