"""Signs one 70-unit Recife statement for each line of input, with the release on PYTHONPATH.

It uses only what the first release already had.
"""

import sys
from pathlib import Path

import django


def main(count: int) -> None:
    django.setup()
    from django.core.management import call_command
    from django.utils import timezone

    from demo.stage import Stage, accounts_create
    from demo.stories import recife
    from demo.stories.others import parameters
    from portal import dates, documents

    if not Path(documents.__file__).is_relative_to(Path.cwd()):
        raise SystemExit(f"{documents.__file__} is another release's.")
    call_command("migrate", verbosity=0)
    months = [dates.add_months(timezone.localdate(), n - count - 1) for n in range(count)]
    stage = Stage.create(
        accounts_create("!", "bench.test"),
        recife.MECHANISM,
        name="Terminais e estações do Recife",
        calendar="recife",
        first_month=months[0],
        facts=parameters(CPMAX_TI="35000000.00", CPMAX_BRT="15000000.00"),
    )
    for month in months:
        stage.submit(stage.report(month), recife.measure(month))
        stage.issue(stage.report(month), {"DESCONTO[ti-macaxeira]": "4%"})
        stage.homologate(stage.report(month))
        statement = stage.instalment(month).final
        assert statement
        documents.document_want(statement.document)
        print("ready", flush=True)
        input()
        documents.document_render_next()
        print("done", flush=True)
        input()
        statement.document.refresh_from_db()
        if not statement.document.file:
            raise SystemExit(f"The statement was not signed: {statement.document.last_error}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
