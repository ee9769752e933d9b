package xmlbody

import (
	"bytes"

	"github.com/mcptt/mcptt/internal/textfile"
)

// The media types of the four bodies.
const (
	InfoType          = "application/vnd.3gpp.mcptt-info+xml"
	LocationType      = "application/vnd.3gpp.mcptt-location-info+xml"
	ResourceListsType = "application/resource-lists+xml"
	PIDFType          = "application/pidf+xml"
)

var mediaTypes = map[string]string{
	"mcpttinfo": InfoType, "location-info": LocationType, "resource-lists": ResourceListsType, "presence": PIDFType,
}

// Sniff tells a body's media type from the local name of its root element,
// without judging the rest. For other XML the type is "" and isXML is true.
func Sniff(data []byte) (mediaType string, isXML bool) {
	data, _ = textfile.Decode(data) // what cannot be decoded is not XML
	data = bytes.TrimSpace(data)
	if !bytes.HasPrefix(data, []byte("<")) {
		return "", false
	}
	for {
		_, data, _ = bytes.Cut(data, []byte("<"))
		switch {
		case bytes.HasPrefix(data, []byte("!--")):
			_, data, _ = bytes.Cut(data, []byte("-->"))
		case bytes.HasPrefix(data, []byte("?")), bytes.HasPrefix(data, []byte("!")):
		default:
			if end := bytes.IndexAny(data, " \t\r\n/>"); end >= 0 {
				data = data[:end]
			}
			return mediaTypes[string(data[bytes.IndexByte(data, ':')+1:])], true
		}
	}
}
