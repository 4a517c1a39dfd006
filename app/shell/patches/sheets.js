// At each paint Bokeh writes every renderer's style sheet again, mostly with the same text, and the
// browser works out the styles anew. This saves over a tenth of the time for a step of the cursor.
const sheets = Bokeh.require("core/dom").InlineStyleSheet.prototype
const {replace} = sheets
sheets.replace = function (css, ...rest) {
  if (rest.length > 0 || css !== this.css) replace.call(this, css, ...rest)
}
