# From the top of the project: docker build -f deploy/Dockerfile -t oidc-bridge:0.4.0 .
FROM debian:12-slim AS build
WORKDIR /src
COPY deploy/install-deps deploy/
RUN deploy/install-deps build package
COPY . .
RUN cmake --preset release && cmake --build --preset release --target package

FROM debian:12-slim
COPY --from=build /src/build/release/oidc-bridge_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/oidc-bridge_*.deb \
    && install -d -m 700 -o 65532 -g 65532 /var/lib/oidc-bridge \
    && rm -rf /var/lib/apt/lists/* /tmp/*.deb
USER 65532:65532
EXPOSE 8080 9464
ENTRYPOINT ["oidc-bridge"]
CMD ["--config", "/etc/oidc-bridge/config.yaml", \
     "--listen", "[::]:8080", "--admin-listen", "[::]:9464"]
