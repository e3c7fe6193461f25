"""Getting past the set-up's test of topics while time is frozen."""


async def end_of_listening(home, progress):
    """Let the listening run out, and return the screen that follows it."""
    await home.wait(20, step=20)
    for _ in range(10):
        await home.settle()
    step = await home.hass.config_entries.flow.async_configure(progress["flow_id"])
    assert step["type"] == "menu"
    return step
