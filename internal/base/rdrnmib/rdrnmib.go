// Package rdrnmib names the numbers in the MIB modules, for both the agent that
// serves them and the poller that reads them. It holds no values and no SNMP code.
//
// Each constant in node.go, manager.go and atm.go is the last arc of one object.
// It has the object's name without the prefix "rdrn", so PeerSlot is the column
// rdrnPeerSlot. A test compares the names and numbers with the text in mib/.
package rdrnmib

import "rdrn/internal/base/oid"

// These are the roots of the three modules, and the subtrees in them.
var (
	MIB           = oid.OID{1, 3, 6, 1, 3, 75, 10}
	Notifications = MIB.With(0)
	Objects       = MIB.With(1)

	ManagerMIB     = MIB.With(3)
	ManagerObjects = ManagerMIB.With(1)

	AtmMIB     = MIB.With(4)
	AtmObjects = AtmMIB.With(1)
)

const (
	// Entry is the arc between any table and its columns.
	Entry = 1
	// ScalarIndex is the index of a scalar's only instance.
	ScalarIndex = 0
	// MaxText is the most bytes in an SnmpAdminString.
	MaxText = 255
)

// SNMP has no fractions, so a quantity is served as a whole number of parts.
// These constants say how many parts make one unit.
const (
	Tenths      = 10
	Hundredths  = 100
	Thousandths = 1000
	// DegreeParts is for a latitude or a longitude.
	DegreeParts = 1e7
)
