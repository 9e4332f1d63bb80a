package sif

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A decoder runs the cards of the data part, and builds a model from them. It
// keeps its first error. Until the card ends, its methods then return values
// that are harmless.
type decoder struct {
	ctx      context.Context
	settings map[*card]float64 // values in place of those on the cards
	// enough, if not 0, ends the run when the variables are declared, or are more than that.
	enough int

	model
	integers map[string]int
	reals    map[string]float64
	chosen   map[string]string // the first set that each section names

	card    *card
	section string
	steps   int
	buffer  []byte // the latest expanded name
	done    bool
	err     error
}

// decode runs the data part.
func decode(ctx context.Context, cards []card, settings map[*card]float64, enough int) (*model, error) {
	d := decoder{
		ctx: ctx, settings: settings, enough: enough, model: newModel(),
		integers: map[string]int{}, reals: map[string]float64{}, chosen: map[string]string{},
	}
	program, err := nest(cards)
	if err != nil {
		return nil, err
	}
	d.run(program, 1)
	return &d.model, d.err
}

func (d *decoder) fail(format string, args ...any) {
	if d.err == nil {
		d.err, d.done = d.card.errorf(format, args...), true
	}
}

// A statement is a card or a loop.
type statement struct {
	*card
	increment *card // a loop's DI card, if it has one
	body      []statement
}

// nest gathers the cards of each loop under its DO card.
func nest(cards []card) ([]statement, error) {
	open := make([]statement, 1) // the whole part, and then the loops not yet ended
	add := func(s statement) { open[len(open)-1].body = append(open[len(open)-1].body, s) }
	end := func() {
		loop := open[len(open)-1]
		open = open[:len(open)-1]
		add(loop)
	}
	for i := range cards {
		c := &cards[i]
		if c.indicator != "" && len(open) > 1 {
			break
		}
		switch c.code {
		case "DO":
			if open = append(open, statement{card: c}); len(open) > maxNesting+1 {
				return nil, c.errorf("loops are nested more than the limit of %d deep", maxNesting)
			}
		case "DI":
			loop := len(open) - 1
			for loop > 0 && open[loop].name != c.name {
				loop--
			}
			if loop == 0 {
				return nil, c.errorf("DI is for %q, which is not the index of a loop", c.name)
			}
			open[loop].increment = c
		case "OD":
			if len(open) > 1 {
				end()
			}
		case "ND":
			for len(open) > 1 {
				end()
			}
		default:
			add(statement{card: c})
		}
	}
	if loop := open[len(open)-1]; len(open) > 1 {
		return nil, loop.errorf("the loop over %s has no OD or ND in its section", loop.name)
	}
	return open[0].body, nil
}

// run carries out statements, which the loops around them repeat so many times.
func (d *decoder) run(program []statement, repeats float64) {
	for _, s := range program {
		if d.card = s.card; !d.step() {
			return
		}
		switch {
		case s.indicator != "":
			d.done = d.enough > 0 && len(d.variables.items) > 0
			d.section = s.indicator
		case s.code == "DO":
			d.loop(s, repeats)
		case !d.assign():
			d.read()
		}
	}
}

// step counts a step, and reports whether to take it.
func (d *decoder) step() bool {
	if d.steps++; d.steps > maxSteps {
		d.tooLong()
	}
	if d.steps%4096 == 1 && d.err == nil && d.ctx.Err() != nil {
		d.err, d.done = d.ctx.Err(), true
	}
	return !d.done
}

func (d *decoder) tooLong() { d.fail("the loops run more than the limit of %d cards", maxSteps) }

func (d *decoder) loop(s statement, repeats float64) {
	first, last, increment := d.integer(s.pairs[0].name), d.integer(s.pairs[1].name), 1
	if s.increment != nil {
		d.card = s.increment
		if increment = d.integer(s.increment.pairs[0].name); increment == 0 {
			d.fail("the loop over %s has a step of 0", s.name)
		}
	}
	trips := math.Floor(float64(last-first)/float64(increment)) + 1
	// Refuse at once what cannot end in time. An inner loop may shorten as the
	// outer ones go on, as in a triangle, so the estimate has a margin.
	if d.card = s.card; trips > maxSteps || repeats*trips > 10*maxSteps {
		d.tooLong()
	}
	steps, before := d.steps, d.named()
	for trip := 0; float64(trip) < trips && (len(s.body) > 0 && !d.done || d.step()); trip++ {
		// A loop with none inside it goes on defining names as it began.
		if trip == sampleTrips && d.steps-steps == trip*len(s.body) && d.enough == 0 {
			for i, now := range d.named() {
				d.limit(before[i]+int(float64(now-before[i])*trips/sampleTrips), maxNames, namedKinds[i])
			}
		}
		d.integers[s.name] = first + trip*increment
		d.run(s.body, repeats*trips)
	}
}

// sampleTrips is the number of trips from which a loop is judged.
const sampleTrips = 10000

var namedKinds = [...]string{"variables", "groups", "elements", "parameters"}

// named returns the count of each of the namedKinds.
func (d *decoder) named() [len(namedKinds)]int {
	return [...]int{len(d.variables.items), len(d.groups.items), len(d.elements.items), len(d.reals)}
}

// integer returns an integer parameter. A numeral that names none is itself.
func (d *decoder) integer(name string) int {
	if value, ok := d.integers[name]; ok {
		delete(d.unused, name)
		return value
	}
	value, err := strconv.ParseInt(name, 10, 32)
	if err != nil {
		d.fail("the integer parameter %q has no value", name)
	}
	return int(value)
}

// real returns a real parameter.
func (d *decoder) real(name string) float64 {
	value, ok := d.reals[string(d.expand(name))]
	if !ok {
		d.fail("the real parameter %q has no value", d.buffer)
	} else if len(d.unused) > 0 {
		delete(d.unused, string(d.buffer))
	}
	return value
}

func (d *decoder) number(field string) float64 {
	value, err := parseNumber(field)
	if err != nil {
		d.fail("%w", err)
	}
	return value
}

// expand returns a name as the card means it: on an array card, X(I,J) is
// X3,4 if I is 3 and J is 4. The result lasts until the next call.
func (d *decoder) expand(name string) []byte {
	stem, rest, indexed := strings.Cut(name, "(")
	indices, tail, closed := strings.Cut(rest, ")")
	if code := d.card.code; !indexed || !closed || code == "" || code[0] != 'X' && code[0] != 'Z' && code[0] != 'A' {
		d.buffer = append(d.buffer[:0], name...)
		return d.buffer
	}
	d.buffer = append(d.buffer[:0], stem...)
	for index := range strings.SplitSeq(indices, ",") {
		if index = strings.TrimSpace(index); index == "" {
			continue
		}
		if len(d.buffer) > len(stem) {
			d.buffer = append(d.buffer, ',')
		}
		d.buffer = strconv.AppendInt(d.buffer, int64(d.integer(index)), 10)
	}
	d.buffer = append(d.buffer, tail...)
	return d.buffer
}

// parameterFunctions are those that RF and R( cards may name.
var parameterFunctions = map[string]func(float64) float64{
	"ABS": math.Abs, "SQRT": math.Sqrt, "EXP": math.Exp, "LOG": math.Log, "LOG10": math.Log10,
	"SIN": math.Sin, "COS": math.Cos, "TAN": math.Tan, "ARCSIN": math.Asin, "ARCCOS": math.Acos, "ARCTAN": math.Atan,
	"HYPSIN": math.Sinh, "HYPCOS": math.Cosh, "HYPTAN": math.Tanh,
}

// assign reports whether the card gives a parameter a value, and does so.
func (d *decoder) assign() bool {
	c := d.card
	switch {
	case len(c.code) != 2:
		return false
	case c.code[0] == 'I' && strings.Contains("ERASMD=+-*/", c.code[1:]):
		value := math.Trunc(d.calculate(func(name string) float64 { return float64(d.integer(name)) }))
		if !(math.Abs(value) <= math.MaxInt32) {
			d.fail("the integer parameter %s comes to %g, which is out of range", c.name, value)
		}
		d.integers[c.name] = int(value)
	case (c.code[0] == 'R' || c.code[0] == 'A') && strings.Contains("EIASMDF=+-*/(", c.code[1:]):
		// A value that is not finite is refused only if the problem uses it.
		value := d.calculate(d.real)
		d.reals[string(d.expand(c.name))] = value
		d.limit(len(d.reals), maxNames, "parameters")
	default:
		return false
	}
	return true
}

// calculate returns the value of a parameter card, whose operands come from get.
func (d *decoder) calculate(get func(name string) float64) float64 {
	c := d.card
	a, number, b := c.pairs[0].name, c.pairs[0].number, c.pairs[1].name
	switch c.code[1] {
	case 'E':
		if value, ok := d.settings[c]; ok {
			if own, _ := parseNumber(number); own != value {
				d.unused[c.name] = true
			}
			return value
		}
		if a != "" {
			d.fail("%q is in field 3; the value of %s goes in columns 25 to 36", a, c.name)
		}
		return d.number(number)
	case 'R':
		return d.real(a)
	case 'I':
		return float64(d.integer(a))
	case 'A':
		return d.number(number) + get(a)
	case 'S':
		return d.number(number) - get(a)
	case 'M':
		return d.number(number) * get(a)
	case 'D':
		return d.number(number) / get(a)
	case '+':
		return get(a) + get(b)
	case '-':
		return get(a) - get(b)
	case '*':
		return get(a) * get(b)
	case '/':
		return get(a) / get(b)
	case 'F':
		return d.call(a, d.number(number))
	case '(':
		return d.call(a, get(b))
	}
	return get(a)
}

func (d *decoder) call(name string, argument float64) float64 {
	f, ok := parameterFunctions[strings.ToUpper(name)]
	if !ok {
		d.fail("%q is not a function for parameters", name)
		return 0
	}
	return f(argument)
}

func (d *decoder) limit(count, most int, what string) {
	if count > most {
		d.fail("%w", tooMany(most, what))
	}
}

func tooMany(most int, what string) error {
	return fmt.Errorf("the problem has more than the limit of %d %s", most, what)
}
