"""Getting past the set-up's first menu, and its test of topics while time is frozen."""


async def first_form(hass, kind="site"):
    """Start a flow. Once there is a site, it first asks what to add."""
    flow = hass.config_entries.flow
    step = await flow.async_init("sunsplit", context={"source": "user"})
    if step["type"] == "menu":
        step = await flow.async_configure(step["flow_id"], {"next_step_id": kind})
    return step


async def end_of_listening(home, progress):
    """Let the listening run out, and return the screen that follows it."""
    await home.wait(20, step=20)
    for _ in range(10):
        await home.settle()
    step = await home.hass.config_entries.flow.async_configure(progress["flow_id"])
    assert step["type"] == "menu"
    return step
