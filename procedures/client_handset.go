package procedures

import (
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// handsetState is what a Client keeps in order to stay logged on as TS 24.379 says.
type handsetState struct {
	// On says that the user wants to be logged on, and Published that the server has the settings.
	On            bool                 `json:"on,omitempty"`
	Published     bool                 `json:"published,omitempty"`
	Subscriptions []clientSubscription `json:"subscriptions,omitempty"`
	// Retry runs while the settings or a subscription are wanting.
	Retry timer `json:"retry,omitzero"`
	// Renewal runs if the server has granted any of them for a limited time.
	Renewal timer `json:"renewal,omitzero"`
}

// IsZero lets a snapshot leave the state out.
func (h handsetState) IsZero() bool { return !h.On }

type clientSubscription struct {
	Topic flows.Topic `json:"topic"`
	Leg   flows.LegID `json:"leg"`
	// Received is the sequence number of the latest notification.
	Received uint32 `json:"received,omitempty"`
}

func (h *handsetState) subscriptionOn(leg flows.LegID) int {
	return slices.IndexFunc(h.Subscriptions, func(sub clientSubscription) bool { return sub.Leg == leg })
}

// logOn starts afresh, since the server may have forgotten all (TS 24.379 7.2.2).
func (c *Client) logOn() error {
	if !c.config.Handset {
		return ErrWrongMachine
	}
	c.unsubscribe()
	c.Handset.On, c.Handset.Published = true, false
	c.completeLogOn()
	return nil
}

// logOff withdraws the settings, which ends the user's calls, affiliations and aliases (7.3.5).
func (c *Client) logOff() error {
	if !c.config.Handset {
		return ErrWrongMachine
	}
	c.unsubscribe()
	c.Handset.On, c.Handset.Published = false, false
	c.takeAliases(nil)
	return c.request(nil, flows.TableSettingsRequest, &elements.Set{Requester: c.user, LogOff: true}, Normal)
}

func (c *Client) unsubscribe() {
	for _, sub := range c.Handset.Subscriptions {
		on := route{c.server, sub.Leg}
		c.post(on, &flows.StatusSubscription{Requester: c.user, Topic: sub.Topic, Subscription: flows.SubscribeOnce}).Sequence = 1
		c.remember(on)
	}
	c.Handset.Subscriptions = nil
	c.timers.stop(&c.Handset.Retry, &c.Handset.Renewal)
}

// completeLogOn asks for whatever is wanting: the settings first, then the
// subscriptions (9.2.1.3, 9A.2.1.3).
func (c *Client) completeLogOn() {
	h, wait := &c.Handset, c.Timers.outlasting(c.Timers.Response, clientRequestHops)
	if !h.Published {
		mode := flows.CommenceAutomatic
		if c.config.ManualAnswer || c.config.AlwaysRing {
			mode = flows.CommenceManual
		}
		c.ask((*clientRole)(c), c.server, &flows.SettingsRequest{Requester: c.user, Commencement: mode}, wait)
		return
	}
	for _, topic := range [...]flows.Topic{flows.TopicAliases, flows.TopicAffiliations} {
		if !slices.ContainsFunc(h.Subscriptions, func(sub clientSubscription) bool { return sub.Topic == topic }) {
			r, _ := c.ask((*clientRole)(c), c.server, &flows.StatusSubscription{Requester: c.user, Topic: topic, Subscription: flows.SubscribeContinuously}, wait)
			h.Subscriptions = append(h.Subscriptions, clientSubscription{Topic: topic, Leg: r.Leg})
		}
	}
}

func (c *Client) bindHandset() {
	c.timers.bind(&c.Handset.Retry, (*clientRole)(c), 0, 0)
	c.timers.bind(&c.Handset.Renewal, (*clientRole)(c), 0, 1)
}

// expire renews everything at once, by logging on afresh.
func (role *clientRole) expire(t *timer) {
	c := (*Client)(role)
	if t == &c.Handset.Renewal {
		c.unsubscribe()
		c.Handset.Published = false
	}
	c.completeLogOn()
}

// renewWithin has the client renew halfway through the shortest lifetime that it is given.
func (c *Client) renewWithin(lifetime time.Duration) {
	if renewal := &c.Handset.Renewal; lifetime > 0 && (renewal.due.IsZero() || renewal.due.After(c.now.Add(lifetime/2))) {
		c.start(renewal, lifetime/2)
	}
}

// logOnAnswered takes the outcome of one of those requests. It tries again after a
// failure that may pass.
func (c *Client) logOnAnswered(r *request, in *input, cause flows.Cause) {
	h := &c.Handset
	at := h.subscriptionOn(r.Leg)
	switch {
	case !h.On || r.Table != flows.TableSettingsRequest && at < 0:
	case !cause.Refuses():
		c.renewWithin(lifetime(in))
		if h.Published = true; at < 0 {
			c.completeLogOn()
		}
	default:
		if at >= 0 {
			h.Subscriptions = slices.Delete(h.Subscriptions, at, at+1)
		}
		if cause.Status >= flows.StatusServerError || cause.Status == flows.StatusRequestTimeout || cause.Status == flows.StatusTemporarilyUnavailable {
			c.start(&h.Retry, c.Timers.Refresh)
		}
	}
}

// takeStatus takes a notification. One that ends its subscription with a reason has no status.
func (c *Client) takeStatus(in *input) {
	h := &c.Handset
	at := h.subscriptionOn(in.route.Leg)
	switch sequence := in.message.Sequence; {
	case at < 0 && c.recent.has(in.route), at >= 0 && sequence != 0 && sequence <= h.Subscriptions[at].Received:
		return
	case at < 0 || in.route.Peer != c.server || in.Topic != h.Subscriptions[at].Topic || in.validity().Refuses():
		c.discard(in, ErrUnexpected)
		return
	}
	if h.Subscriptions[at].Received = in.message.Sequence; in.Subscription == flows.SubscribeOnce {
		h.Subscriptions = slices.Delete(h.Subscriptions, at, at+1)
		c.start(&h.Retry, c.Timers.Refresh)
	}
	if in.message.Cause.Reason != "" {
		return
	}
	status, _ := c.build(in.table, &in.Set).(*flows.StatusNotification)
	if c.emit(StatusNotified{status}); in.Topic == flows.TopicAliases {
		c.takeAliases(in.Statuses)
	}
}

// takeAliases makes the client's aliases those that are listed as activated.
func (c *Client) takeAliases(statuses []flows.AliasStatus) {
	var active []flows.Alias
	for _, status := range statuses {
		if status.State == flows.AliasActivated {
			active = append(active, status.Alias)
		}
	}
	before, after := newOrderedSet(c.Active), newOrderedSet(active)
	for _, a := range before.without(after) {
		c.noteAlias(a, c.user, false)
	}
	for _, a := range after.without(before) {
		c.noteAlias(a, c.user, true)
	}
}
