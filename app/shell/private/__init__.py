"""Every private name of Bokeh, Panel, Param and HoloViews that the page leans on.

They have no public equivalent. Without one of them, the page is meant to be slower or plainer, but
to work: `wrapping.instead_of` replaces a function only if the library still has it. pyproject.toml
has an upper bound on each package. The list includes public names that are replaced.

`models`, in Bokeh:

- `PropertyDescriptor._get_default` and `has_unstable_default`, and `HasProps.themed_values` with
  `__themed_values__`, remember defaults.
- `HasProps.__init__` makes empty defaults late, with `properties(_with_props=True)`, `_initialized`
  and the descriptors' `_get` and `_set_value`.
- `HasProps.query_properties_with_values` writes only what is in `_property_values`,
  `_unstable_default_values` or `_unstable_themed_values`.
- `visit_immediate_value_references` and `Model.trigger` remember a model's references until it
  changes.
- `document.models.freeze` and `invalidate` search only if a reference has changed.

`pages`, `sockets` and `widgets`, in Panel and its Material components:

- `document._garbage_collect` waits for a quiet moment.
- `MaterialDesign._get_modifiers` and `Resources.extra_resources`, with `state._extensions`,
  remember their answers.
- `document.dispatch_tornado` forgives a closed connection.
- A widget's `_debounce` takes a change at once, and `FileInput._handle_msg` says that a file is too
  large.

`parameters`, in Param:

- `Parameters._setup_params` and `_instantiate_param`, and `_instantiate_param_obj` with
  `_all_slots_`, copy less.

`plots`, in HoloViews and Bokeh, for the page's own plots:

- `DimensionedPlot.compute_ranges`, `ElementPlot._update_ranges` and `update_frame`,
  `Compositor.map` and `GenericOverlayPlot._apply_compositor` skip needless steps.
- `Options.filtered` and `DimensionedPlot._traverse_options` read options once.
- `_decorators.create_renderer` and `_renderer.make_glyph` of `bokeh.plotting` make one glyph for
  each element.

`views.js`, in BokehJS:

- `InlineStyleSheet.replace` skips style sheets that have not changed.
- `VisualProperties._get_css_value` does not ask the browser for each tick's colour.
- `invalidate_layout`, `compute_layout`, `r_after_render` and `layoutable_views` lay each plot out
  alone and once in a frame, and a view that was left not at all. They call `update_layout`,
  `measure_layout`, `update_bbox`, `_compute_layout` and `after_layout`.

Outside this folder, the `cursor.js` files, `page/page.js` and `drawing/canvas.py` use the
`shadow_el` and `canvas_view` of BokehJS's views, and the CSS classes of its slider and tabs. They
serve the readout, the keys, names for screen readers and a plot's new size.
"""
