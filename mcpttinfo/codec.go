package mcpttinfo

import (
	"encoding/xml"
	"io"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

const (
	// MediaType is the Content-Type of the body.
	MediaType = "application/vnd.3gpp.mcptt-info+xml"
	// Namespace is the XML namespace of its elements.
	Namespace = "urn:3gpp:ns:mcpttInfo:1.0"
)

var codec = xmlbody.Codec[Document]{Space: Namespace, Root: "mcpttinfo", Fill: readDocument, Write: writeDocument}

// Parse reads a body within the default [Limits]. An error is an [*Error].
func Parse(data []byte) (*Document, error) { return codec.Parse(data, Limits{}) }

// ParseWithLimits is [Parse] within other limits.
func ParseWithLimits(data []byte, limits Limits) (*Document, error) { return codec.Parse(data, limits) }

// Read is [ParseWithLimits] for a stream. It stops one byte past the size limit.
func Read(r io.Reader, limits Limits) (*Document, error) { return codec.Read(r, limits) }

// Append appends the body to dst, in UTF-8, and allocates nothing if dst has
// room. An error is an [*Error], and dst is then returned at its old length.
func (d *Document) Append(dst []byte) ([]byte, error) { return codec.Append(dst, d) }

// Marshal is [Document.Append] to a new buffer.
func (d *Document) Marshal() ([]byte, error) { return codec.Marshal(d) }

// MarshalXML implements [xml.Marshaler]. A field called "mcpttinfo" or
// "Document" is written as the root element; any other is written around it.
func (d Document) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return codec.Encode(e, start, &d)
}

// UnmarshalXML implements [xml.Unmarshaler], for the root element or one around it.
func (d *Document) UnmarshalXML(dec *xml.Decoder, start xml.StartElement) error {
	return codec.Decode(dec, start, d)
}
