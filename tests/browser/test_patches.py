"""The patches of BokehJS still apply."""


def test_a_repaint_leaves_unchanged_style_sheets_alone_and_a_new_size_rewrites_them(tab):
    sheet = "Bokeh.index.find_one(m.below[0]).position.el"
    before = tab.model("path", f"(window.written = {sheet}.firstChild).data")
    repaint = (
        "new Promise(done => { view.repainted.connect(() => done()); view.request_repaint() })"
    )
    tab.model("path", f"(view => {repaint})(Bokeh.index.find_one(m))")
    assert tab.model("path", "window.written.isConnected")

    tab.page.set_viewport_size({"width": 1600, "height": 900})
    tab.page.wait_for_function("!window.written.isConnected")
    assert tab.model("path", f"{sheet}.textContent") != before


def test_a_new_headline_does_not_lay_out_the_whole_page(tab):
    tab.page.evaluate(
        """() => {
          const [root] = Bokeh.index.roots, {update_layout} = root
          window.layouts = 0
          root.update_layout = function () { window.layouts += 1; update_layout.call(this) }
        }"""
    )
    tab.type("Miss rate α", 0.3).wait()
    assert tab.page.evaluate("window.layouts") == 0
