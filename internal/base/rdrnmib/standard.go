package rdrnmib

import (
	"time"

	"rdrn/internal/base/oid"
)

// System is the system group of SNMPv2-MIB (RFC 3418), which every agent serves.
var System = oid.OID{1, 3, 6, 1, 2, 1, 1}

// These are the objects under System.
const (
	SysDescr        = 1
	SysObjectID     = 2
	SysUpTime       = 3
	SysContact      = 4
	SysName         = 5
	SysLocation     = 6
	SysServices     = 7
	SysORLastChange = 8
	SysORTable      = 9
)

// These are the readable columns of SysORTable.
const (
	SysORID     = 2
	SysORDescr  = 3
	SysORUpTime = 4
)

// TimeTick is the unit of TimeTicks, and so of SysUpTime.
const TimeTick = 10 * time.Millisecond
