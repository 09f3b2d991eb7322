"""`no_sounding_screen`, with a real server and a real screen."""

from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running_on
from tests.support.screens import MUTE_UNTIL_TAPPED, patiently, screen

UNHEARD_FOR_S = 90


def test_only_the_reply_of_a_screen_that_can_sound_holds_the_alarm_off(browser, clock, tmp_path):
    started_at = clock.wall()
    with (
        running_on(clock, "serve", "--data", tmp_path) as server,
        signed_in_client(server, tmp_path) as api,
        screen(browser, (800, 600)) as wall,
    ):

        def calling():
            alarms = api.get("/api/alarms").json()
            return [a for a in alarms if a["kind"] == "no_sounding_screen" and not a["ended_at"]]

        sign_in(wall, server, tmp_path, "wall")
        wall.add_init_script(MUTE_UNTIL_TAPPED)
        wall.goto(server.url)
        blocked = wall.get_by_text("Sound is blocked")
        patiently(blocked).to_be_visible()
        with clock.hurrying():
            (alarm,) = clock.within(UNHEARD_FOR_S + 2, calling)
        assert alarm["priority"] == "medium"
        assert alarm["raised_at"] >= started_at + UNHEARD_FOR_S

        blocked.click()
        clock.within(30, lambda: not calling())
        with clock.hurrying():
            clock.wait(UNHEARD_FOR_S + 20)
        history = api.get("/api/shift/history").json()["incidents"]
        kinds = [alarm["kind"] for incident in history for alarm in incident["alarms"]]
        assert (calling(), kinds.count("no_sounding_screen")) == ([], 1)

        wall.close()
        closed_at = clock.wall()
        with clock.hurrying():
            (alarm,) = clock.within(UNHEARD_FOR_S + 2, calling)
        assert alarm["raised_at"] > closed_at + UNHEARD_FOR_S - 10
