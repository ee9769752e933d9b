package media

import (
	"math"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

const floorPrefix = "a=fmtp:MCPTT"

// FloorParameters are the fmtp parameters of a floor control channel (TS 24.380
// clauses 12.1.2 and 14).
type FloorParameters struct {
	// Queueing (mc_queueing) says that floor requests can wait in a queue.
	Queueing bool
	// Priority (mc_priority) is the highest priority of a floor request.
	Priority flows.Optional[uint8]
	// Granted (mc_granted) says in an offer that the answer may grant the floor,
	// and in an answer that it does.
	Granted bool
	// ImplicitRequest (mc_implicit_request) says in an offer that it also asks
	// for the floor, and in an answer that it was taken so.
	ImplicitRequest bool
	// NoFloorControl (mc_no_floor_ctrl) says that the channel of a
	// pre-established session carries no floor control.
	NoFloorControl bool
	// TalkerSSRC (mc_ssrc) is the SSRC of the speech of an offerer who is granted the floor.
	TalkerSSRC flows.Optional[uint32]
	// FloorSSRC (mc_floor_ssrc) is the SSRC that the peer puts in floor messages.
	FloorSSRC flows.Optional[uint32]
	// Unknown holds any other parameters, separated by semicolons.
	Unknown string
}

// HasFloorControl reports whether sdp is readable and has a floor control
// channel that is not refused.
func HasFloorControl(sdp flows.SDP) bool {
	var space viewSpace
	v, err := unlimited.read(sdp, &space)
	return err == nil && v.floor() != nil
}

// FloorParametersOf returns those of the floor control channel, and whether sdp has one.
func FloorParametersOf(sdp flows.SDP) (FloorParameters, bool) {
	var space viewSpace
	v, err := unlimited.read(sdp, &space)
	if err != nil {
		return FloorParameters{}, false
	}
	return v.floor().floorParameters(), v.floor() != nil
}

// HasImplicitFloorRequest reports whether the floor control channel of sdp has
// mc_implicit_request (TS 24.379 6.4).
func HasImplicitFloorRequest(sdp flows.SDP) bool {
	p, _ := FloorParametersOf(sdp)
	return p.ImplicitRequest
}

// WithImplicitFloorRequest returns sdp with mc_implicit_request present or
// absent. It returns sdp itself if that is so already, or if sdp is unreadable
// or has no floor control channel.
func WithImplicitFloorRequest(sdp flows.SDP, present bool) flows.SDP {
	return EditFloorParameters(sdp, func(p FloorParameters) FloorParameters {
		p.ImplicitRequest = present
		return p
	})
}

// EditFloorParameters returns sdp with the parameters that edit makes of its own.
// It returns sdp itself if they are the same, or if sdp is unreadable or has no
// floor control channel.
func EditFloorParameters(sdp flows.SDP, edit func(FloorParameters) FloorParameters) flows.SDP {
	var space viewSpace
	v, err := unlimited.read(sdp, &space)
	if err != nil || v.floor() == nil {
		return sdp
	}
	floor := v.floor()
	before := floor.floorParameters()
	p := edit(before)
	if p == before {
		return sdp
	}
	o := make(output, 0, outputSize).lines(v.session.body, "")
	for i := range v.sections {
		s := &v.sections[i]
		o = o.add("m=").add(s.media).add(" ").add(s.port).add(" ").add(s.protocol).line(" ", s.formatList)
		for l := linesOf(s.body, ""); l.more(); l = l.next() {
			if s != floor || !isFloorLine(l.line) {
				o = o.add(l.line).end()
			}
		}
		if s == floor {
			o = o.floorParameters(&p)
		}
	}
	return flows.SDP(o)
}

// isFloorLine reports whether line is a=fmtp:MCPTT, however spelt.
func isFloorLine(line string) bool {
	_, ok := cutFloorLine(line)
	return ok
}

func cutFloorLine(line string) (parameters string, ok bool) {
	if line, ok = strings.CutPrefix(line, "a=fmtp:"); !ok {
		return "", false
	}
	if line = skipBlanks(line); !hasPrefixFold(line, "MCPTT") {
		return "", false
	}
	line = line[len("MCPTT"):]
	return line, line == "" || separators[line[0]]
}

// floorParameters returns those of s, which may be nil.
func (s *section) floorParameters() FloorParameters {
	if s == nil || s.floorLine == "" {
		return FloorParameters{}
	}
	return parseFloorParameters(s.floorLine[len(floorPrefix):], func(string, string) {})
}

// separators come between parameters. The grammar of TS 24.380 has the colon,
// and its example the semicolon.
var separators = [256]bool{';': true, ':': true, ',': true, ' ': true, '\t': true}

// parseFloorParameters calls forgive with each faulty parameter and its fault.
func parseFloorParameters(s string, forgive func(name, fault string)) FloorParameters {
	var p FloorParameters
	var unknown []byte
	for s != "" {
		var name, value string
		name, value, s = nextParameter(s)
		if name == "" || p.set(name, value, forgive) || p.set(strings.ToLower(name), value, forgive) {
			continue
		}
		unknown = append(append(unknown, ';'), name...)
		if value != "" {
			unknown = append(append(unknown, '='), value...)
		}
	}
	if unknown != nil {
		p.Unknown = string(unknown[1:])
	}
	return p
}

// set takes one parameter, and reports whether the name is known.
func (p *FloorParameters) set(name, value string, forgive func(name, fault string)) bool {
	ok := true
	switch name {
	case "mc_queing", "mc_queuing":
		forgive(name, "is read as mc_queueing")
		fallthrough
	case "mc_queueing":
		p.Queueing, ok = parseFlag(value)
	case "mc_granted":
		p.Granted, ok = parseFlag(value)
	case "mc_implicit_request":
		p.ImplicitRequest, ok = parseFlag(value)
	case "mc_no_floor_ctrl":
		p.NoFloorControl, ok = parseFlag(value)
	case "mc_priority":
		p.Priority, ok = parseNumber[uint8](value)
	case "mc_ssrc":
		p.TalkerSSRC, ok = parseNumber[uint32](value)
	case "mc_floor_ssrc":
		p.FloorSSRC, ok = parseNumber[uint32](value)
	case "mcptt":
		forgive("MCPTT", "repeats the format, and is ignored")
	default:
		return false
	}
	if !ok {
		forgive(name, "has the unreadable value "+strconv.Quote(value)+", and is ignored")
	}
	return true
}

// nextParameter splits off "name" or "name=value", or else one separator.
func nextParameter(s string) (name, value, rest string) {
	i := 0
	for i < len(s) && !separators[s[i]] && s[i] != '=' {
		i++
	}
	if i == 0 {
		return "", "", s[1:]
	}
	name = s[:i]
	if rest = skipBlanks(s[i:]); rest == "" || rest[0] != '=' {
		return name, "", rest
	}
	rest = skipBlanks(rest[1:])
	for i = 0; i < len(rest) && !separators[rest[i]]; {
		i++
	}
	return name, rest[:i], rest[i:]
}

// parseFlag reads a flag, which should have no value.
func parseFlag(value string) (set, ok bool) {
	if value == "" {
		return true, true
	}
	set, err := strconv.ParseBool(value)
	return set, err == nil
}

func parseNumber[T uint8 | uint32](value string) (flows.Optional[T], bool) {
	n, err := strconv.ParseUint(value, 10, 32)
	if err != nil || uint64(T(n)) != n {
		return flows.Optional[T]{}, false
	}
	return flows.Some(T(n)), true
}

// capPriority lowers the priority, if there is one, to limit. Zero is no limit.
func (p *FloorParameters) capPriority(limit uint8) {
	if limit == 0 {
		limit = math.MaxUint8
	}
	if priority, ok := p.Priority.Get(); ok {
		p.Priority = flows.Some(min(priority, limit))
	}
}

// floorParameters writes the fmtp line, or nothing if there is no parameter.
func (o output) floorParameters(p *FloorParameters) output {
	if *p == (FloorParameters{}) {
		return o
	}
	o = o.add(floorPrefix)
	first := len(o)
	if p.Queueing {
		o = o.add(";mc_queueing")
	}
	if n, ok := p.Priority.Get(); ok {
		o = o.add(";mc_priority=").number(uint64(n))
	}
	if p.Granted {
		o = o.add(";mc_granted")
	}
	if p.ImplicitRequest {
		o = o.add(";mc_implicit_request")
	}
	if p.NoFloorControl {
		o = o.add(";mc_no_floor_ctrl")
	}
	if n, ok := p.TalkerSSRC.Get(); ok {
		o = o.add(";mc_ssrc=").number(uint64(n))
	}
	if n, ok := p.FloorSSRC.Get(); ok {
		o = o.add(";mc_floor_ssrc=").number(uint64(n))
	}
	if p.Unknown != "" {
		o = o.add(";").add(p.Unknown)
	}
	o[first] = ' '
	return o.end()
}
