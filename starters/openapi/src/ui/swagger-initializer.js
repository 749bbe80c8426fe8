// A file of its own, because a content security policy may forbid a script in the page.
const root = document.getElementById("swagger-ui");
window.ui = SwaggerUIBundle({
  domNode: root,
  url: root.dataset.document,
  deepLinking: true,
  // Otherwise the document's address would go to an online validator.
  validatorUrl: null,
  requestInterceptor: (request) => {
    if (root.dataset.csrf && new URL(request.url, location).origin === location.origin) {
      request.headers["x-csrf-token"] = root.dataset.csrf;
    }
    return request;
  },
  onComplete: () => {
    document.title = window.ui.specSelectors.info().get("title") ?? document.title;
  },
});
