# docs/install.md says how to run this image.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH VERSION
RUN GOARCH=$TARGETARCH packaging/container/stage /image

FROM scratch
COPY --from=build /image/system/ /
COPY --from=build --chown=65532:65532 /image/writable/ /
USER 65532:65532
VOLUME /run/nfd
EXPOSE 6363/udp 6363/tcp
HEALTHCHECK --interval=10s --timeout=5s CMD ["/usr/bin/ndnd-cached", "status", "--json"]
ENTRYPOINT ["/usr/bin/ndnd-cached"]
CMD ["run", "/etc/ndnd-cached/ndnd-cached.toml"]
