package rdrnmib

// These are the groups and tables of RDRN-ATM-MIB, under AtmObjects.
const (
	Atm             = 1
	AtmPortTable    = 2
	AtmCircuitTable = 3
	AtmDropTable    = 4
	AtmSetupTable   = 5
)

// These are the scalars of the group Atm.
const (
	AtmCalls         = 1
	AtmDialled       = 2
	AtmFailed        = 3
	AtmCrankbacks    = 4
	AtmBranches      = 5
	AtmMoved         = 6
	AtmAborted       = 7
	AtmOutFrames     = 8
	AtmResentFrames  = 9
	AtmInFrames      = 10
	AtmDamagedFrames = 11
	AtmLeases        = 12
	AtmBindings      = 13
	AtmHandoffs      = 14
)

// These are the columns of AtmPortTable.
const (
	AtmPortPeer       = 1
	AtmPortUp         = 2
	AtmPortModulation = 3
	AtmPortFrameCells = 4
	AtmPortLineRate   = 5
	AtmPortCellRate   = 6
	AtmPortBooked     = 7
	AtmPortWaiting    = 8
	AtmPortInCells    = 9
	AtmPortOutCells   = 10
)

// These are the columns of AtmCircuitTable.
const (
	AtmCircuitVpi           = 1
	AtmCircuitVci           = 2
	AtmCircuitCalling       = 3
	AtmCircuitCalled        = 4
	AtmCircuitClass         = 5
	AtmCircuitPeakRate      = 6
	AtmCircuitSustainedRate = 7
	AtmCircuitState         = 8
	AtmCircuitInCells       = 9
	AtmCircuitOutCells      = 10
)

// These are the columns of AtmDropTable.
const (
	AtmDropReason = 1
	AtmDropCount  = 2
)

// These are the columns of AtmSetupTable.
const (
	AtmSetupLayer = 1
	AtmSetupTime  = 2
)
