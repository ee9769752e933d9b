package procedures

// A pendingUpdate is a change of the host's that a fault has kept from being applied in full.
type pendingUpdate struct {
	Serial serial `json:"serial"`
	// Of has the name that has changed or, for a revocation, both alias and user.
	Of    Target `json:"of"`
	Timer timer  `json:"timer,omitzero"`

	e *engine
}

func (u *pendingUpdate) id() serial { return u.Serial }

func (e *engine) adoptUpdate(u *pendingUpdate) {
	if e.updates == nil {
		e.updates = map[Target]*pendingUpdate{}
	}
	u.e, e.updates[u.Of] = e, u
	e.timers.bind(&u.Timer, u, u.Serial, 0)
}

// update applies a change, and has it applied again later if that meets a fault.
func (e *engine) update(of Target) {
	if u := e.updates[of]; u != nil {
		e.timers.stop(&u.Timer)
		delete(e.updates, of)
	}
	faults := e.faults
	if e.applyUpdate(of); e.faults > faults {
		e.updateFailed = true
		e.updateLater(of)
	}
}

func (e *engine) updateLater(of Target) {
	if e.updates[of] == nil {
		u := &pendingUpdate{Serial: e.nextSerial(), Of: of}
		e.adoptUpdate(u)
		u.schedule()
	}
}

func (u *pendingUpdate) schedule() { u.e.start(&u.Timer, u.e.Timers.Response) }

// expire waits for no host that has just failed. The update that met the fault has a
// new serial, and so comes last the next time.
func (u *pendingUpdate) expire(*timer) {
	if u.e.updateFailed {
		u.schedule()
	} else {
		u.e.update(u.Of)
	}
}
