package sctp

// Shutdown ends the association once all that has been given to Send has arrived. During the handshake it aborts.
func (a *Association) Shutdown() {
	if a.state < Established {
		a.Abort()
	} else if a.state == Established {
		a.do(func() { a.state = ShutdownPending })
	}
}

// windDown takes the next step of a shutdown, once all data has been acknowledged.
func (a *Association) windDown() {
	switch {
	case a.tx.queued > 0 || len(a.tx.sent) > 0:
	case a.state == ShutdownPending:
		a.state = ShutdownSent
		a.guard.After(5 * a.p.RTOMax) // as §9.2 recommends for T5
		a.control.start(a.sendShutdown)
	case a.state == ShutdownReceived:
		a.acknowledgeShutdown()
	}
}

func (a *Association) sendShutdown(to *path) {
	a.flush()
	a.add(to, shutdown.code(0), words(a.rx.cum))
}

func (a *Association) acknowledgeShutdown() {
	a.state = ShutdownAckSent
	a.control.start(func(to *path) {
		a.flush()
		a.add(to, shutdownAck.code(0))
	})
}

func (a *Association) onShutdown(c item) {
	k := c.kind()
	s := a.state
	switch {
	case k == shutdown && s == ShutdownSent:
		a.acknowledgeShutdown()
	case k == shutdown && s != ShutdownAckSent:
		a.state = ShutdownReceived
		a.acknowledge(be.Uint32(c.value()), nil, false)
	case k == shutdownAck && (s == ShutdownSent || s == ShutdownAckSent):
		a.flush()
		a.add(a.from, shutdownComplete.code(0))
		a.close(nil)
	case k == shutdownComplete && s == ShutdownAckSent:
		a.close(nil)
	}
}
