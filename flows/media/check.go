package media

import (
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

// CheckAnswer reports whether answer can be read, within the default [Limits],
// and accepts speech in a codec that offer has. The error matches
// [ErrNotAcceptable], [ErrMalformed] or [ErrLimit].
func CheckAnswer(offer, answer flows.SDP) error { return new(AnswerChecker).Check(offer, answer) }

// An AnswerChecker is [CheckAnswer] for a server. It does not read an offer again
// for each of the many answers that a group gives to it. The zero value works.
// It is not safe for concurrent use.
type AnswerChecker struct {
	Limits Limits

	offer flows.SDP // the latest that could be read
	kept  *view     // its view, once it has come twice in a row
}

// Check is like [CheckAnswer], within the checker's limits.
func (c *AnswerChecker) Check(offer, answer flows.SDP) error {
	if offer == c.offer && offer != "" {
		if c.kept == nil {
			offered, _ := unlimited.read(offer, new(viewSpace))
			c.kept = &offered
		}
		return c.Limits.checkAnswer(c.kept, answer)
	}
	var space viewSpace
	offered, err := c.Limits.read(offer, &space)
	if err != nil {
		return fmt.Errorf("the offer: %w", err)
	}
	c.offer, c.kept = offer, nil
	return c.Limits.checkAnswer(&offered, answer)
}

func (l Limits) checkAnswer(offered *view, answer flows.SDP) error {
	var space viewSpace
	answered, err := l.read(answer, &space)
	if err != nil {
		return fmt.Errorf("the answer: %w", err)
	}
	if speech := answered.anySpeech(); speech != nil {
		chosen := answered.formatsOf(speech)
		if offered.speech(func(i int) bool { return shareSpeech(offered.formatsAt(i), chosen) }) != nil {
			return nil
		}
	}
	return mismatch(offered, &answered)
}

func mismatch(offer, answer *view) error {
	return fmt.Errorf("%w: the offer has %s, and the other side has %s", ErrNotAcceptable, offer.describeSpeech(), answer.describeSpeech())
}

func hasSpeech(formats []format) bool {
	for i := range formats {
		if formats[i].isSpeech() {
			return true
		}
	}
	return false
}

func shareSpeech(offered, answered []format) bool {
	for i := range answered {
		for j := range offered {
			if f := &offered[j]; answered[i].answers(f) && f.encoding != "" && f.isSpeech() {
				return true
			}
		}
	}
	return false
}
