# The image of "make image", for those who have a registry and would rather not install Go:
#   docker build -t segue .
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make image-root

FROM scratch
COPY --from=build /src/bin/image/segue /
ENV PATH=/usr/bin
CMD ["/init"]
