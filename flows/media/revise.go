package media

import (
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// Revise returns next as the description that follows previous from the same
// sender (RFC 3264 clause 8). It has the o= line of previous, with the version
// raised by one. If nothing else differs, it is previous itself. Where either
// cannot be read, it is next.
func Revise(previous, next flows.SDP) flows.SDP { return revise(previous, next, false) }

// Reoffer is [Revise] for an offer, which must keep the streams of previous in
// their places. Those that next lacks get port 0.
func Reoffer(previous, next flows.SDP) flows.SDP { return revise(previous, next, true) }

func revise(previous, next flows.SDP, keepPlaces bool) flows.SDP {
	if previous == next || previous == "" {
		return next
	}
	var beforeSpace, afterSpace viewSpace
	before, err := unlimited.read(previous, &beforeSpace)
	if err != nil {
		return next
	}
	after, err := unlimited.read(next, &afterSpace)
	if err != nil {
		return next
	}
	sections := after.sections
	if keepPlaces {
		sections = inPlacesOf(before.sections, sections)
	}
	if after.write(before.origin, sections) == before.write(before.origin, before.sections) {
		return previous
	}
	return after.write(nextVersion(before.origin), sections)
}

// inPlacesOf puts each section in the place of an earlier one of its media type,
// a live one first, and the rest at the end.
func inPlacesOf(earlier, sections []section) []section {
	placed, taken := make([]section, len(earlier)), make([]bool, len(sections))
	for _, live := range [...]bool{true, false} {
		for i, old := range earlier {
			if (old.port != "0") != live {
				continue
			}
			placed[i] = section{media: old.media, port: "0", protocol: old.protocol, formatList: old.formatList}
			for j, s := range sections {
				if !taken[j] && s.media == old.media && (s.port != "0" || !live || i == j) {
					placed[i], taken[j] = s, true
					break
				}
			}
		}
	}
	for j, s := range sections {
		if !taken[j] {
			placed = append(placed, s)
		}
	}
	return placed
}

// write is the description with another origin and other sections.
func (v *view) write(origin string, sections []section) flows.SDP {
	o := make(output, 0, outputSize)
	for l := linesOf(v.session.body, ""); l.more(); l = l.next() {
		if strings.HasPrefix(l.line, "o=") {
			o = o.line("o=", origin)
		} else {
			o = o.add(l.line).end()
		}
	}
	for i := range sections {
		s := &sections[i]
		o = o.add("m=").add(s.media).add(" ").add(s.port).add(" ").add(s.protocol).line(" ", s.formatList).lines(s.body, "")
	}
	return flows.SDP(o)
}

// nextVersion raises the third field of an origin that has been read.
func nextVersion(origin string) string {
	fields := strings.Split(origin, " ")
	version, _ := strconv.ParseUint(fields[2], 10, 64)
	fields[2] = strconv.FormatUint(version+1, 10)
	return strings.Join(fields, " ")
}
