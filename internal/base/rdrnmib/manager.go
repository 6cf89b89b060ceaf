package rdrnmib

// These are the groups and tables of RDRN-MANAGER-MIB, under ManagerObjects.
const (
	Manager       = 1
	TargetTable   = 2
	SeriesTable   = 3
	ForecastTable = 4
)

// These are the scalars of the group Manager.
const (
	ManagerTolerance      = 1
	ManagerBudget         = 2
	ManagerLoad           = 3
	ManagerSimulations    = 4
	ManagerSimulationCost = 5
)

// These are the columns of TargetTable.
const (
	TargetNumber   = 1
	TargetName     = 2
	TargetAddress  = 3
	TargetState    = 4
	TargetPeriod   = 5
	TargetPolls    = 6
	TargetFailures = 7
)

// These are the columns of SeriesTable.
const (
	SeriesNumber = 1
	SeriesName   = 2
	SeriesTarget = 3
	SeriesOid    = 4
)

// These are the columns of ForecastTable.
const (
	ForecastSecond      = 1
	ForecastTime        = 2
	ForecastValue       = 3
	ForecastText        = 4
	ForecastProbability = 5
)
