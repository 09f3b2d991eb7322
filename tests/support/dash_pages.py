"""Ask for a Dash page, or call one of its callbacks, as the browser does."""

import json

URL = "/_dash-update-component"


def opening(path, query=""):
    """The body of the call that shows a page."""
    return {
        "output": "..page.children...nav.children..",
        "outputs": [{"id": name, "property": "children"} for name in ("page", "nav")],
        "inputs": [
            {"id": "location", "property": "pathname", "value": path},
            {"id": "location", "property": "search", "value": query},
        ],
        "changedPropIds": ["location.pathname"],
    }


def calling(callback, address, values=None):
    """The body of a call to one of `/_dash-dependencies`, from the page at `address`.

    `values` are by "id.property", and the inputs among them count as changed. A form's fields are
    a dict under "fields". Anything else is None.
    """
    values = values or {}

    def given(dependency):
        name, prop = dependency["id"], dependency["property"]
        if name.endswith("-address"):
            return dependency | {"value": address}
        if not name.startswith("{"):
            return dependency | {"value": values.get(f"{name}.{prop}")}
        pattern = json.loads(name)
        if pattern.get("field") == ["ALL"]:
            return [
                {"id": pattern | {"field": field}, "property": prop, "value": value}
                for field, value in values.get("fields", {}).items()
            ]
        is_many = any(isinstance(part, list) for part in pattern.values())
        return [] if is_many else {"id": pattern, "property": prop, "value": None}

    output = callback["output"]
    names = [] if callback.get("no_output") else output.strip(".").split("...")
    outputs = [given(dict(zip(("id", "property"), n.rsplit(".", 1), strict=True))) for n in names]
    inputs = {f"{each['id']}.{each['property']}" for each in callback["inputs"]}
    return {
        "output": output,
        "outputs": outputs if output.startswith("..") or not outputs else outputs[0],
        "inputs": [given(each) for each in callback["inputs"]],
        "state": [given(each) for each in callback["state"]],
        "changedPropIds": sorted(inputs & values.keys()),
    }


def triggered_by(served, values):
    """Of `/_dash-dependencies`, the callback that has the first of `values` as an input."""
    trigger = next(iter(values))
    (callback,) = (
        callback
        for callback in served
        if any(f"{each['id']}.{each['property']}" == trigger for each in callback["inputs"])
    )
    return callback


def call(client, address, values):
    """Calls the callback that the first of `values` triggers, and returns the response."""
    callback = triggered_by(client.get("/_dash-dependencies").json(), values)
    return client.post(URL, json=calling(callback, address, values))


def grid_rows(page):
    """In a browser, the rows that a grid shows."""
    return page.locator(".ag-center-cols-container .ag-row")
