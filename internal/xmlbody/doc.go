// Package xmlbody is the XML layer that the body codecs share.
//
// Reading has three steps. The input is decoded to UTF-8. A scanner reads it if
// it is plain XML, and gives up on anything unusual or wrong, which etree then
// reads or refuses. Either feeds one builder, which resolves namespaces and
// gives the codec a tree of [Node] values to fill its structs from.
//
// A [Writer] appends to a buffer, escapes text and declares namespaces.
package xmlbody
