package restconf

import (
	"cmp"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// These are the media types of YANG data (RFC 8040 3.2) and of YANG Patch (RFC 8072 4.2).
const (
	yangDataPrefix = "application/yang-data+"
	yangDataJSON   = yangDataPrefix + "json"
	yangDataXML    = yangDataPrefix + "xml"

	yangPatchPrefix = "application/yang-patch+"
	yangPatchJSON   = yangPatchPrefix + "json"
	yangPatchXML    = yangPatchPrefix + "xml"

	acceptedPatchTypes = yangDataJSON + ", " + yangDataXML + ", " + yangPatchJSON + ", " + yangPatchXML
)

// wildcardPenalty scales the quality of a wildcard in an Accept header, so that it loses a tie to a named type.
const wildcardPenalty = 0.99

// formatOf returns the encoding of a media type of YANG data, or "" for any other type. It also accepts plain
// JSON and XML, which many tools send.
func formatOf(mediaType string) tree.Format {
	switch mediaType {
	case yangDataJSON, "application/json":
		return tree.JSON
	case yangDataXML, "application/xml":
		return tree.XML
	}
	return ""
}

// formatNamed returns the encoding that is called "json" or "xml", or "" for any other name.
func formatNamed(name string) tree.Format { return formatOf(yangDataPrefix + name) }

// contentType returns the media type of the request's body, without its parameters.
func (x *exchange) contentType() string {
	mediaType, _, _ := mime.ParseMediaType(x.request.Header.Get("Content-Type"))
	return mediaType
}

// negotiateFormat sets x.format to the encoding that the Accept header prefers. Where that leaves the choice
// open, it takes the encoding of the request's body, or else JSON (RFC 8040 5.2). If the client accepts neither
// encoding, it still sets one, and returns the error to send.
func (x *exchange) negotiateFormat() error {
	fallback := tree.JSON
	if strings.HasSuffix(x.contentType(), "xml") {
		fallback = tree.XML
	}
	x.format = fallback

	accept := x.header("Accept")
	bestQuality := 0.0
	for mediaRange := range strings.SplitSeq(accept, ",") {
		mediaType, parameters, _ := mime.ParseMediaType(mediaRange) // A range that cannot be read matches nothing.
		quality, _ := strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64)
		format := formatOf(mediaType)
		if mediaType == "*/*" || mediaType == "application/*" {
			format = fallback
			quality *= wildcardPenalty
		}
		if format != "" && quality > bestQuality {
			x.format = format
			bestQuality = quality
		}
	}

	if bestQuality == 0 && accept != "" {
		err := invalidValue("segue has none of the accepted media types", "accept "+yangDataJSON+" or "+yangDataXML)
		return withStatus(http.StatusNotAcceptable, err)
	}
	return nil
}
