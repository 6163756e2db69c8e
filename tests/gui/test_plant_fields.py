"""The fields for running a plant, as a planner enters them."""


def test_they_are_entered_in_the_inspector(hand):
    assert hand.window.open_path("town-winter")
    for name, field, text in (
        ("Tank", "outlet_max_c", "88"),
        ("Engine 1", "must_run", ";".join("0" * 16 + "1" * 4 + "0" * 4)),
        ("Engine 1", "min_load_efficiency", "0.38"),
        ("Grid", "export_min_mw", "2 * dairy"),
        ("Solar heat", "area_m2", "6000"),
    ):
        hand.click(name)
        hand.window.inspector.form.focus(field)  # as a click on a problem does
        hand.type(f"{text}\n")
    case = hand.window.document.case
    assert (case.tanks[0].outlet_max_c, case.chps[0].min_load_efficiency) == (88, 0.38)
    assert case.values(case.chps[0].must_run).nonzero()[0].tolist() == [16, 17, 18, 19]
    assert case.values(case.grids[0].export_min_mw).max() == 2
    assert case.solar_collectors[0].area_m2 == 6000
