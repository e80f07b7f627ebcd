"""The HTML, styles and script of the page that shows Swagger UI."""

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
.swagger-ui .parameters td.parameters-col_name { padding-right: 20px; }
.swagger-ui .parameters textarea { min-height: 110px; }
.swagger-ui .parameters .renderedMarkdown p { margin: 0 0 8px; font-size: 14px; }
.swagger-ui .response-col_description .renderedMarkdown p { font-size: 14px; }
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
  const Prose = ({source}) => {
    if (typeof source !== "string") return null;
    // Swagger UI's own captions, such as "Default value", come this way too, as HTML.
    const caption = /^<i>(Available values|Default value|Example)<\/i> (:.*)/s.exec(source);
    const content = caption
      ? React.createElement("p", null, React.createElement("i", null, caption[1]), caption[2])
      : source.split(/\n{2,}/).map(paragraph);
    return React.createElement("div", {className: "renderedMarkdown"}, content);
  };
  return {wrapComponents: {Markdown: () => Prose}};
};

// In a form field of type JSON, Swagger UI would send a list's rows as strings.
const parsed = (text) => {
  try { return JSON.parse(text); } catch { return text; }
};
const withJsonRows = (request) => {
  const media = request.operation.toJS().requestBody?.content?.[request.requestContentType];
  const rows = Object.entries(media?.encoding ?? {})
    .filter(([, encoding]) => encoding.contentType === "application/json")
    .filter(([name]) => Array.isArray(request.requestBody?.[name]))
    .map(([name]) => [name, request.requestBody[name].map(parsed)]);
  if (!rows.length) return request;
  return {...request, requestBody: {...request.requestBody, ...Object.fromEntries(rows)}};
};
const jsonRows = () => ({
  afterLoad({fn}) {
    const execute = fn.execute;
    fn.execute = (request) => execute(withJsonRows(request));
  },
});

// On a change of content type, Swagger UI would show a form's inner state as the JSON body.
const startAfresh = (setType, {oas3Actions, oas3Selectors}) => (change) => {
  const {value, pathMethod} = change;
  const previous = oas3Selectors.requestContentType(...pathMethod);
  if (previous && previous !== value && [previous, value].includes("application/json")) {
    oas3Actions.setRetainRequestBodyValueFlag({value: false, pathMethod});
    oas3Actions.setRequestBodyValue({value: undefined, pathMethod});
  }
  return setType(change);
};
const freshBodies = () => ({
  statePlugins: {oas3: {wrapActions: {setRequestContentType: startAfresh}}},
});

const domNode = document.getElementById("docs");
window.ui = SwaggerUIBundle({
  domNode,
  url: domNode.dataset.spec,
  plugins: [plainProse, jsonRows, freshBodies],
  deepLinking: true,
  validatorUrl: null,
  oauth2RedirectUrl: new URL("oauth2-redirect.html", document.currentScript.src).href,
});
// A page can keep no secret. A server that does not know PKCE ignores it.
window.ui.initOAuth({usePkceWithAuthorizationCodeGrant: true});
"""
