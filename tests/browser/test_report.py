from playwright.async_api import expect


async def test_the_report_is_one_request_and_fits_a_phone(page, demo):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    await page.goto(demo["Report"], wait_until="networkidle")
    await expect(page.locator("h1")).to_contain_text("Home")
    await expect(page.locator("body")).to_contain_text("kWp")
    assert await page.locator("svg:visible").count() >= 2
    assert requests == [demo["Report"]]

    await page.set_viewport_size({"width": 360, "height": 700})
    assert await page.evaluate("document.documentElement.scrollWidth") <= 360
