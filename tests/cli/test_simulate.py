import chpd
from tests.results.test_plan import site


def test_more_demand_than_the_units_can_make_is_not_passed_over(chpd_command):
    """A heat pump and a boiler of 5 MW each, for 2.8 times 4 MW. The water could carry all of it."""
    users = [{"id": "C", "node": "N", "heat_mw": 4, "flow_max_kg_s": 500}]
    chpd.solve(site([50, 150], chps=[], consumers=users)).save("result.json")
    assert "It holds." in chpd_command("simulate", "result.json", "--demand-scale", 1.2).out
    done = chpd_command("simulate", "result.json", "--demand-scale", 2.8)
    assert done.status == 0 and "It holds." not in done.out
    assert "No unit" in done.out and "up to 1.20 MW has to come from elsewhere" in done.out
