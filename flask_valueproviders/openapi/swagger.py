"""The page around Swagger UI."""

#: "Try it out" may go to whichever server the document names; nothing else leaves the app.
POLICY = (
    "default-src 'self'; connect-src *; img-src 'self' data: blob:;"
    " style-src 'self' 'unsafe-inline'"
)

PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="{assets}/favicon-32x32.png">
<link rel="stylesheet" href="{assets}/swagger-ui.css">
<link rel="stylesheet" href="{assets}/page.css">
</head>
<body>
<div id="docs" data-spec="{spec}"></div>
<script src="{assets}/swagger-ui-bundle.js"></script>
<script src="{assets}/page.js"></script>
</body>
</html>
"""

STYLE = """\
body { margin: 0; background: #fafafa; }
.swagger-ui .info { margin: 32px 0; }
.swagger-ui .renderedMarkdown p.lines { white-space: pre-wrap; }
.swagger-ui .renderedMarkdown code { padding: 1px 4px; font-size: 0.95em; }
"""

SCRIPT = r"""
// Swagger UI would take the "<id>" in a docstring for HTML. Here it stays text.
const plainProse = ({React}) => {
  const spans = (text) => text.split(/`+([^`]+)`+/).map(
    (part, key) => key % 2 ? React.createElement("code", {key}, part) : part);
  const paragraph = (text, key) => React.createElement(
    "p", {key, className: /^(\s|[-*] |\d+\. )/m.test(text) ? "lines" : undefined}, spans(text));
  const Prose = ({source}) => typeof source !== "string" ? null : React.createElement(
    "div", {className: "renderedMarkdown"}, source.split(/\n{2,}/).map(paragraph));
  return {wrapComponents: {Markdown: () => Prose}};
};

const domNode = document.getElementById("docs");
window.ui = SwaggerUIBundle({
  domNode,
  url: domNode.dataset.spec,
  plugins: [plainProse],
  deepLinking: true,
  validatorUrl: null,
});
"""
