package sif

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"
)

// The names that have a meaning of their own.
const (
	defaultName = "'DEFAULT'"
	scaleName   = "'SCALE'"
)

// read takes a data card of the present section.
func (d *decoder) read() {
	// A leading X or Z marks a card with array names.
	code := d.card.code
	if code != "" && (code[0] == 'X' || code[0] == 'Z') {
		code = code[1:]
	}
	switch d.section {
	case "VARIABLES":
		d.readVariable(code)
	case "GROUPS":
		d.readGroup(code)
	case "CONSTANTS":
		d.readConstant()
	case "BOUNDS":
		d.readBound(code)
	case "START POINT":
		d.readStart(code)
	case "QUADRATIC":
		d.readQuadratic(code)
	case "ELEMENT TYPE":
		d.readType(&d.elementTypes, "EV", "IV", "EP")
	case "GROUP TYPE":
		d.readType(&d.groupTypes, "GV", "GP")
	case "ELEMENT USES":
		d.readElementUse(d.useCode(code))
	case "GROUP USES":
		d.readGroupUse(d.useCode(code))
	case "RANGES", "OBJECT BOUND": // they do not change the function
	default:
		d.expect(code)
	}
}

// expect reports whether code is one of those that the section has.
func (d *decoder) expect(code string, codes ...string) bool {
	if !slices.Contains(codes, code) {
		d.fail("the code %q does not belong in the section %s", d.card.code, d.section)
	}
	return !d.done
}

// entries yields the names on the card, each with its number. A Z card has one,
// whose number is a parameter. An empty number counts as blank.
func (d *decoder) entries(blank float64) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		c := d.card
		indirect := strings.HasPrefix(c.code, "Z")
		for i, p := range c.pairs {
			value := blank
			switch {
			case p.name == "" || indirect && i > 0:
				continue
			case indirect:
				if value = d.real(c.pairs[1].name); !finite(value) {
					d.fail("the real parameter %s is %g", d.buffer, value)
				}
			case p.number != "":
				value = d.number(p.number)
			}
			if d.done || !yield(p.name, value) {
				return
			}
		}
	}
}

// find returns the index of a name and its item, or none and a spare item.
func find[T any](d *decoder, t *table[T], name string) (int32, *T) {
	i, ok := t.index[string(d.expand(name))]
	if !ok {
		d.fail("there is no %s %q", t.kind, d.buffer)
		return none, new(T)
	}
	return i, &t.items[i]
}

// declare is find, but adds fresh under a name that is new.
func declare[T any](d *decoder, t *table[T], name string, fresh T) (int32, *T) {
	i, ok := t.index[string(d.expand(name))]
	if !ok {
		if name == "" {
			d.fail("the %s has no name", t.kind)
		}
		if t.index == nil {
			t.index = map[string]int32{}
		}
		i = int32(len(t.items))
		t.index[string(d.buffer)], t.items = i, append(t.items, fresh)
		d.limit(len(t.items), maxNames, t.kind+"s")
	}
	return i, &t.items[i]
}

func (d *decoder) declareVariable(name string) int32 {
	i, _ := declare(d, &d.variables, name, variable{math.NaN(), math.NaN(), math.NaN()})
	d.done = d.done || d.enough > 0 && int(i) >= d.enough
	return i
}

func (d *decoder) countTerms(count int) {
	d.terms += count
	d.limit(d.terms, maxTerms, "terms")
}

func (d *decoder) readVariable(code string) {
	if !d.expect(code, "") {
		return
	}
	i := d.declareVariable(d.card.name)
	for _, p := range d.card.pairs {
		if mark := strings.Trim(p.name, "'"); mark == "INTEGER" || mark == "ZERO-ONE" || mark == "MARKER" {
			d.fail("the variable %s is an integer; only continuous problems are supported", d.buffer)
		}
	}
	for name, weight := range d.entries(0) {
		if name != scaleName {
			_, g := find(d, &d.groups, name)
			d.countTerms(g.addLinear(term{i, weight}))
		}
	}
}

func (d *decoder) readGroup(code string) {
	kind, combined := strings.CutPrefix(code, "D")
	if !d.expect(kind, "N", "E", "G", "L") {
		return
	}
	known := len(d.groups.items)
	i, g := declare(d, &d.groups, d.card.name, group{instance: instance{card: d.card, kind: none}, constant: math.NaN(), scale: 1})
	// A group's first card decides what it is.
	if int(i) == known && kind != "N" {
		d.fail("the group %s is a constraint; only unconstrained problems are supported", d.buffer)
	}
	for name, value := range d.entries(0) {
		switch {
		case combined:
			from, _ := find(d, &d.groups, name)
			d.combinations = append(d.combinations, combination{d.card, i, term{from, value}})
			d.countTerms(1)
		case name != scaleName:
			variable, _ := find(d, &d.variables, name)
			d.countTerms(g.addLinear(term{variable, value}))
		case value == 0:
			d.fail("the scale of a group cannot be 0")
		default:
			g.scale = value
		}
	}
}

// inFirstSet reports whether the card belongs to the first set that its section names.
func (d *decoder) inFirstSet() bool {
	first, ok := d.chosen[d.section]
	if !ok {
		d.chosen[d.section] = d.card.name
	}
	return !ok || first == d.card.name
}

func (d *decoder) readConstant() {
	if !d.inFirstSet() {
		return
	}
	for name, value := range d.entries(0) {
		if name == defaultName {
			d.defaultConstant = value
		} else {
			_, g := find(d, &d.groups, name)
			g.constant = value
		}
	}
}

func (d *decoder) variableOrDefault(name string) *variable {
	if name == defaultName {
		return &d.defaultVariable
	}
	_, v := find(d, &d.variables, name)
	return v
}

// arrayBounds gives the plain code for that of an array card.
var arrayBounds = map[string]string{"L": "LO", "U": "UP", "X": "FX", "R": "FR", "M": "MI", "P": "PL"}

func (d *decoder) readBound(code string) {
	code = cmp.Or(arrayBounds[code], code)
	if !d.expect(code, "LO", "UP", "FX", "FR", "MI", "PL") || !d.inFirstSet() {
		return
	}
	for name, value := range d.entries(0) {
		switch v := d.variableOrDefault(name); code {
		case "LO":
			v.lower = value
		case "UP":
			v.upper = value
			if value == 0 && math.IsNaN(v.lower) && d.defaultVariable.lower == 0 {
				v.lower = math.Inf(-1) // as in MPS
			}
		case "FX":
			v.lower, v.upper = value, value
		case "FR":
			v.lower, v.upper = math.Inf(-1), math.Inf(1)
		case "MI":
			v.lower = math.Inf(-1)
		case "PL":
			v.upper = math.Inf(1)
		}
		break // a bound has no second entry
	}
}

func (d *decoder) readStart(code string) {
	if !d.expect(code, "", "V", "M") || !d.inFirstSet() || code == "M" {
		return
	}
	for name, value := range d.entries(0) {
		_, isVariable := d.variables.index[string(d.expand(name))]
		// The value for a group is that of its Lagrange multiplier.
		if _, isGroup := d.groups.index[string(d.buffer)]; isVariable || !isGroup {
			d.variableOrDefault(name).start = value
		}
	}
}

func (d *decoder) readQuadratic(code string) {
	if !d.expect(code, "") {
		return
	}
	i, _ := find(d, &d.variables, d.card.name)
	for name, weight := range d.entries(0) {
		j, _ := find(d, &d.variables, name)
		if i == j {
			weight /= 2 // an entry off the diagonal stands for two
		}
		d.products = append(d.products, product{i, j, weight})
		d.countTerms(1)
	}
}

func (d *decoder) readType(types *table[functionType], codes ...string) {
	if !d.expect(d.card.code, codes...) {
		return
	}
	if len(d.elements.items) > 0 && types == &d.elementTypes {
		d.fail("ELEMENT TYPE must come before ELEMENT USES")
	}
	_, t := declare(d, types, d.card.name, functionType{card: d.card})
	list := map[string]*[]string{"EV": &t.variables, "GV": &t.variables, "IV": &t.internals, "EP": &t.parameters, "GP": &t.parameters}[d.card.code]
	for _, p := range d.card.pairs {
		name := strings.ToUpper(p.name)
		if slices.Contains(*list, name) {
			d.fail("the %s %s has %s twice", types.kind, d.card.name, name)
		} else if name != "" {
			*list = append(*list, name)
		}
	}
	d.limit(len(*list), maxArguments, "arguments of a function")
}

// useCode supplies the code that the card for a default type may leave out.
func (d *decoder) useCode(code string) string {
	if code == "" && d.card.name == defaultName {
		return "T"
	}
	return code
}

func (d *decoder) readElementUse(code string) {
	c := d.card
	if !d.expect(code, "T", "V", "P") {
		return
	}
	if code == "T" && c.name == defaultName {
		d.defaultElementType, _ = find(d, &d.elementTypes, c.pairs[0].name)
		return
	}
	_, e := declare(d, &d.elements, c.name, instance{card: c, kind: none})
	t := d.use(code, e, &d.elementTypes, d.defaultElementType)
	if code != "V" || d.done {
		return
	}
	if e.variables == nil {
		e.variables = slices.Repeat([]int32{none}, len(t.variables))
		d.countSlots(len(t.variables))
	}
	if i := d.position(t.variables, c.pairs[0].name, "variable"); i != none {
		known := len(d.variables.items)
		e.variables[i] = d.declareVariable(c.pairs[1].name)
		d.undeclared += len(d.variables.items) - known
	}
}

func (d *decoder) readGroupUse(code string) {
	c := d.card
	if !d.expect(code, "T", "E", "P") {
		return
	}
	if code == "T" && c.name == defaultName {
		d.defaultGroupType, _ = find(d, &d.groupTypes, c.pairs[0].name)
		return
	}
	_, g := find(d, &d.groups, c.name)
	if d.done {
		return
	}
	if code != "E" {
		d.use(code, &g.instance, &d.groupTypes, d.defaultGroupType)
		return
	}
	for name, weight := range d.entries(1) {
		i, _ := find(d, &d.elements, name)
		g.elements = append(g.elements, term{i, weight})
		d.countTerms(1)
	}
}

// use returns the type of an element or group, which a T card sets, and
// otherwise is the default. It also takes the parameters from a P card.
func (d *decoder) use(code string, in *instance, types *table[functionType], kind int32) *functionType {
	if code == "T" {
		// A later type replaces an earlier one, and what was given for that.
		if kind, _ = find(d, types, d.card.pairs[0].name); in.kind != kind {
			in.variables, in.parameters = nil, nil
		}
	} else if in.kind != none {
		kind = in.kind
	}
	if kind == none {
		d.fail("%s has no type; give it one on a T card first", d.expand(d.card.name))
		return nil
	}
	t := &types.items[kind]
	if in.kind = kind; code != "P" {
		return t
	}
	d.countSlots(len(t.parameters) - len(in.parameters))
	in.parameters = append(in.parameters, notGiven(len(t.parameters)-len(in.parameters))...)
	for name, value := range d.entries(0) {
		if i := d.position(t.parameters, name, "parameter"); i != none {
			in.parameters[i] = value
		}
	}
	return t
}

func (d *decoder) countSlots(count int) {
	d.slots += count
	d.limit(d.slots, maxNumbers, "numbers")
}

// position returns the place of a name among the arguments of a type.
func (d *decoder) position(arguments []string, name, what string) int {
	i := slices.Index(arguments, strings.ToUpper(name))
	if i == none {
		d.fail("the type of %s has no %s %q", d.expand(d.card.name), what, name)
	}
	return i
}
