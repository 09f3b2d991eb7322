import httpx
from playwright.sync_api import expect

from tests.support.commands import running_on


def test_a_carer_corrects_a_name_and_names_a_visitor_on_the_display(page, clock):
    def ask_about(name):
        page.locator(".callout", has_text=name).first.dispatch_event("click")
        page.get_by_role("button", name="Who is this?").click()

    with running_on(clock, "demo") as demo:
        with clock.hurrying():
            clock.wait(10)  # everyone who wears something has a name by now
        clock.speed = 0.3
        page.goto(demo.url)
        callouts = page.locator(".callout")
        expect(callouts.filter(has_text="Chen Mei-ling")).to_have_count(1, timeout=120_000)

        alice, status = callouts.filter(has_text="Alice Moreno"), page.locator("p.resuscitation")
        expect(alice).to_contain_text("Alice Moreno?")
        alice.dispatch_event("click")
        expect(status).to_contain_text("Check who this is")
        page.get_by_role("button", name="Who is this?").click()
        page.get_by_role("button", name="Yes, this is Alice Moreno").click()
        expect(page.locator("dialog.drawer")).to_have_count(0, timeout=30_000)
        alice.dispatch_event("click")
        expect(status).to_contain_text("NOT for resuscitation", timeout=30_000)

        expect(callouts.filter(has_text="Not identified")).to_have_count(1, timeout=30_000)
        ask_about("Not identified")
        page.get_by_role("combobox", name="It is").select_option(label="Edith Clarke")
        page.get_by_role("button", name="Show this name").click()
        expect(callouts.filter(has_text="Edith Clarke")).to_have_count(1, timeout=30_000)

        ask_about("Chen Mei-ling")
        page.get_by_role("button", name="No, and I don't know who").click()
        expect(callouts.filter(has_text="Chen Mei-ling")).to_have_count(0, timeout=30_000)

        with httpx.Client(base_url=demo.url, trust_env=False, timeout=60) as client:
            assert client.delete("/api/tracks/7").status_code == 404
            for body in ({"person": "nobody we know"}, {}, {"person": 3}):
                assert client.put("/api/tracks/7/name", json=body).status_code == 422
