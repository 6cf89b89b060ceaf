package scenario

import "reflect"

// Schema returns the type whose toml tags are a scenario's keys, to check the manual against.
func Schema() reflect.Type { return reflect.TypeFor[file]() }
