package procedures

type savedClient struct {
	savedEngine
	clientState
}

// Snapshot saves the client's state. See [Server.Snapshot].
func (c *Client) Snapshot() ([]byte, error) {
	return seal(machineName("client", c.self), savedClient{c.save(), c.clientState})
}

// Restore replaces the client's state with a snapshot of the same user's client.
func (c *Client) Restore(snapshot []byte) error {
	saved, err := unseal[savedClient](machineName("client", c.self), snapshot)
	if err != nil {
		return err
	}
	before := *c
	c.engineState, c.clientState = newEngineState(), saved.clientState
	c.bindHandset()
	var all owners
	all.add((*clientRole)(c))
	adoptAll(&all, c.Live, func(call *clientCall) { call.c = c })
	if err = c.link(&saved.savedEngine, &all); err != nil {
		*c = before
	}
	return damaged(err)
}

func (call *clientCall) attach(l *leg) { call.leg = l }

func (call *clientCall) whole() bool { return call.leg != nil }
