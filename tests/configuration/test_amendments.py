from django.core.files.uploadedfile import SimpleUploadedFile

from tests.world import BARRO, FEB, FULL, JAN, MAR, C, G, World, form_of, import_index, text_of


def confirm(visitor, preview, **more):
    fields = {
        "kind": "aditivo",
        "reference": "1º termo",
        "files": SimpleUploadedFile("termo.pdf", b"x"),
    } | more
    return visitor.send(preview, fields)


def test_a_backdated_amendment_shows_each_month_and_changes_no_document(world):
    issued = [world.homologated(month).final for month in (JAN, FEB)]
    visitor = world.browser(G)
    preview = visitor.send(
        world.contract.page("parameters_edit"), CPMAX_BRT="30.000.000,00", effective_from="02/2026"
    )
    assert "fevereiro de 2026 R$ 3.313.440,00 R$ 3.776.760,00 +R$ 463.320,00" in text_of(preview)
    assert "janeiro de 2026" not in text_of(preview)
    assert world.entries() == []
    assert "Anexe o documento" in text_of(
        visitor.send(preview, kind="aditivo", reference="1º termo")
    )
    page = confirm(visitor, preview)
    assert "termo.pdf" in world.browser(C).read(page.wsgi_request.path)
    assert world.entries() == [("acerto", 463_320_00)]
    assert [s.total_centavos for s in world.contract.statements.all()] == [
        s.total_centavos for s in issued
    ]
    march = world.homologated(MAR).final
    assert (march.total_centavos, march.payable_centavos) == (
        FULL + 463_320_00,
        FULL + 2 * 463_320_00,
    )
    assert confirm(visitor, preview, reference="De novo").status_code == 409


def test_units_leave_and_join_from_a_month(world):
    world.homologated()
    visitor, base = world.browser(G), world.contract.page("contract_overview")
    new = {"name": "Novo", "PARTICIPACAO": "1%"}
    assert (
        "deixaria de fechar. Falta o valor de “Desconto de desempenho” de Terminal Novo em"
        in text_of(visitor.send(f"{base}grupos/ti/nova/", new, effective_from="01/2026"))
    )
    confirm(visitor, visitor.send(f"{base}grupos/ti/nova/", new, effective_from="02/2026"))
    confirm(visitor, visitor.send(f"{base}unidades/ti-barro/retirar/", effective_from="02/2026"))
    assert world.homologated(FEB).final.payable_centavos == FULL - BARRO + 350_000_00


def test_the_readings_screen_prices_each_alternative_and_shows_the_choice(world):
    world.homologated()
    page = world.browser(C).read(world.contract.page("readings"))
    assert "Mudaria +R$ 24.948,00 em janeiro de 2026" in page
    assert "a partir do mês seguinte. Mudaria -R$ 300.052,9" in page
    visitor = world.browser(G)
    confirm(
        visitor,
        visitor.send(
            f"{world.contract.page('readings')}partida-brt/",
            option="item-5-1-1",
            effective_from="02/2026",
        ),
    )
    assert (
        "Adotada Valem 82,20% de partida e 17,80% pelas obras. Termo aditivo: 1º termo"
        in world.browser(C).read(world.contract.page("readings"))
    )
    assert world.homologated(FEB).final.payable_centavos == FULL + 24_948_00


def test_the_editor_checks_and_tries_a_mechanism_before_it_takes_effect(world):
    world.homologated()
    visitor = world.browser(G)
    editor = visitor.get(world.contract.page("mechanism_edit"))
    source = form_of(editor)[1]["source"][0]
    page = visitor.send(editor, source=source.replace("30% * MAXIMO(RL_EA", "30% * MAXIMO(RLEA"))
    assert "Você quis dizer RL_EA?" in text_of(page)
    assert "RLEA" in form_of(page)[1]["source"][0]
    preview = visitor.send(
        page,
        source=source.replace("formula: CPMAX * (78% + FDISP * 22%)", "formula: CPMAX"),
        effective_from="02/2026",
    )
    assert "Cálculo de exemplo de “Contraprestação mensal efetiva”: R$ 4.163.040,00" in text_of(
        preview
    )
    confirm(visitor, preview)
    assert world.homologated(FEB).final.payable_centavos == 4_248_000_00
    assert world.instalment(JAN).final.calculation.load_case().mechanism.source == source.replace(
        "\r\n", "\n"
    )


def test_a_readjustment_can_be_rejected_with_reasons_and_use_a_basket(db, clock):
    import_index(m2024_11="100", m2025_11="110")
    import_index("INCC", m2024_11="100", m2025_11="130")
    world = World.recife(clock, ASSINATURA="2024-12-15")
    world.homologated()
    visitor, base = world.browser(G), world.contract.page("readjustment")
    assert "somam 80%" in text_of(visitor.send(f"{base}editar/", basket="IPCA 50%; INCC 30%"))
    confirm(visitor, visitor.send(f"{base}editar/", basket="IPCA 50%; incc 50%"))
    confirm(visitor, visitor.send(f"{base}2026-01/rejeitar/", reason="Índice errado."))
    confirm(visitor, visitor.send(world.contract.page("interest_edit"), rate="1%"))
    assert world.entries() == [("acerto", FULL // 10), ("acerto", -FULL // 5)]
    assert "foi rejeitado: Índice errado." in world.browser(C).read(base)


def propose_brt(world, value, since):
    visitor = world.browser(G)
    typed = {"CPMAX_BRT": value} if value else {}
    preview = visitor.send(world.contract.page("parameters_edit"), typed, effective_from=since)
    return visitor, preview


def test_an_amendment_is_compared_with_the_value_of_the_month_chosen(world):
    world.homologated(JAN), world.homologated(FEB)
    confirm(*propose_brt(world, "30.000.000,00", "03/2026"))
    _, preview = propose_brt(world, "20.000.000,00", "janeiro/2026")
    assert (
        "de R$ 15.000.000,00 para R$ 20.000.000,00, só até fevereiro de 2026: "
        "depois segue valendo o que já está registrado, R$ 30.000.000,00"
    ) in text_of(preview)
    visitor, preview = propose_brt(world, None, "02/2026")
    assert "de R$ 15.000.000,00 para R$ 30.000.000,00" in text_of(preview)
    confirm(visitor, preview)
    assert world.entries() == [("acerto", 463_320_00)]
    other = visitor.send(
        world.contract.page("parameters_edit"), CPMAX_TI="1,00", effective_from="12/2025"
    )
    assert "R$ 30.000.000,00" not in text_of(other), "a field left alone is not backdated"
    assert "só acerta os meses desde janeiro de 2026" in text_of(other)


def test_an_amendment_also_shows_the_months_with_no_final_statement(world):
    world.issued(JAN)
    world.submitted(FEB)
    _, preview = propose_brt(world, "30.000.000,00", "01/2026")
    assert "fevereiro" not in text_of(preview), "the agency may not learn a declared total"
    assert "(ainda sem demonstrativo final) R$ 3.313.440,00 R$ 3.776.760,00" in text_of(preview)


def test_undoing_a_future_amendment_keeps_the_readjustments(db, clock):
    import_index(m2024_11="100", m2025_11="110")
    world = World.recife(clock, ASSINATURA="2024-12-15")
    visitor, preview = propose_brt(world, "150.000.000,00", "03/2026")
    assert "com os reajustes, valia R$ 16.500.000,00" in text_of(preview)
    confirm(visitor, preview)
    overview = world.contract.page("contract_overview")
    assert "A partir de março de 2026: R$ 150.000.000,00" in visitor.read(overview)
    confirm(*propose_brt(world, None, "03/2026"))
    assert "A partir de" not in visitor.read(overview)
    assert world.homologated(MAR).final.total_centavos == FULL * 11 // 10


def test_the_preview_names_the_statements_that_it_would_issue_and_issues_none(world):
    world.homologated(JAN), world.homologated(FEB)
    visitor, url = world.browser(G), world.contract.page("parameters_edit")
    assert "vem antes do primeiro mês" in text_of(visitor.send(url, FIM="12/2024"))
    mail = len(world.mail(C))
    preview = visitor.send(url, FIM="01/2026")
    assert "após o fim do contrato, fevereiro de 2026: -R$ 3.313.440,00" in text_of(preview)
    assert "a partir de" not in text_of(preview)
    assert (world.contract.statements.count(), world.entries(), len(world.mail(C))) == (2, [], mail)
    confirm(visitor, preview)
    assert world.contract.statements.get(number=3).payable_centavos == -FULL


def test_a_unit_that_joins_after_its_own_dates_is_questioned(world):
    world.homologated()
    preview = world.browser(G).send(
        f"{world.contract.page('contract_overview')}grupos/ti/nova/",
        name="Novo",
        PARTICIPACAO="1%",
        ACEITE_SISTEMAS="2026-01-05",
    )
    assert "Terminal Novo só conta a partir de fevereiro de 2026" in text_of(preview)


def test_a_new_mechanism_asks_for_its_new_parameters_and_lists_its_edits(world):
    world.homologated()
    visitor = world.browser(G)
    editor = visitor.get(world.contract.page("mechanism_edit"))
    source = form_of(editor)[1]["source"][0].replace("\r\n", "\n")
    edited = source.replace("\nparametros:\n", "\nparametros:\n  BONUS: {rotulo: Bônus}\n").replace(
        "formula: CPMAX * (78% + FDISP * 22%)", "formula: CPMAX * (78% + FDISP * 22%) * BONUS"
    )
    page = visitor.send(editor, source=edited, effective_from="01/2026")
    assert "Bônus: O novo mecanismo pede este parâmetro." in text_of(page)
    record = text_of(confirm(visitor, visitor.send(page, {"p:BONUS": "2"})))
    assert "nova: “BONUS: {rotulo: Bônus}”" in record
    assert "para “formula: CPMAX * (78% + FDISP * 22%) * BONUS”" in record
    assert world.entries() == [("acerto", FULL)]
    first = world.instalment(JAN).final.calculation.mechanism.sha256
    download = world.contract.page("mechanism_download")
    assert visitor.get(f"{download}?versao={first}").content.decode() == source
    assert visitor.get(f"{download}?versao=outra").status_code == 404


def test_a_basket_that_names_an_index_with_no_values_is_warned_of(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    import_index(m2024_11="100")
    address = world.contract.page("readjustment_edit")
    preview = text_of(world.browser(G).send(address, basket="IPCA 61%; INCC 39%"))
    assert ("INCC não tem nenhum valor" in preview, "IPCA não tem" in preview) == (True, False)
