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
	err = c.link(&saved.savedEngine, &all)
	for _, call := range c.Live {
		if err == nil && call.Floor != nil {
			err = call.Floor.Machine.resume(call.Floor.bind(call))
		}
	}
	if err != nil {
		*c = before
	}
	return damaged(err)
}

func (call *clientCall) attach(l *leg) { call.leg = l }

func (call *clientCall) whole() bool { return call.leg != nil }
