upstream:
  url: https://example.eu.auth0.com # your tenant
server:
  listen: 0.0.0.0:8080
admin:
  listen: 0.0.0.0:9464
legacy:
  mode: observe
