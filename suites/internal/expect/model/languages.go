package model

import "slices"

// This file builds the requests with an Accept-Language header. Each language is tried with an allowed request, a
// forbidden one, an anonymous one, and an administrator's request for an unused id.

// These languages expose locale bugs. Thai uses another calendar, and Finnish separates hours and minutes by a dot.
// Many servers translate their messages into German.
const (
	thai    = "th-TH"
	finnish = "fi-FI"
	german  = "de-DE"
)

func languages() []string { return []string{thai, finnish, german} }

// InEachLanguage returns a request once for each language.
func InEachLanguage(r Request) (requests []Request) {
	for _, language := range languages() {
		requests = append(requests, r.WithLanguage(language))
	}
	return requests
}

// withTimestamps returns an allowed request for an account whose lock has an end, and one for an account whose password
// expires. If the fixture has neither, it returns World.BestRequest.
func (c chooser) withTimestamps() (requests []Request) {
	best := c.world.BestRequest()
	if !best.Allowed() {
		return nil
	}
	for _, has := range []func(*Account) bool{
		func(a *Account) bool { return a.Locked && a.StatusInfo.AccountLockedUntil != "" },
		func(a *Account) bool { return a.PasswordInfo.PasswordExpiration != "" },
	} {
		i := slices.IndexFunc(c.world.Accounts,
			func(a *Account) bool { return has(a) && best.Caller.MayRead(a.TenantID) })
		if i >= 0 {
			requests = append(requests, Request{Caller: best.Caller, Account: c.world.Accounts[i]})
		}
	}
	if requests == nil {
		return []Request{best}
	}
	return slices.Compact(requests)
}

func (c chooser) timestampsInLanguages() (requests []Request) {
	for _, request := range c.withTimestamps() {
		requests = append(requests, request.WithLanguage(thai), request.WithLanguage(finnish))
	}
	return requests
}

// inMoreLanguages returns an allowed request that asks for German, and a forbidden request in each test language.
//
// Add these requests to World.Matrix only after the shuffle. Other test cases are chosen by their position in that
// list, and users' waivers files name those test cases.
func (c chooser) inMoreLanguages() (requests []Request) {
	for _, request := range first(1, c.withTimestamps()) {
		requests = append(requests, request.WithLanguage(german))
	}
	if i := slices.IndexFunc(c.world.Matrix, Request.Forbidden); i >= 0 {
		requests = append(requests, InEachLanguage(c.world.Matrix[i])...)
	}
	return requests
}

// MissingUsersInLanguages returns the requests of MissingUsers, plus a copy of the first request in each language.
func (w *World) MissingUsersInLanguages() []Request {
	requests := w.MissingUsers()
	if requests == nil {
		return nil
	}
	return append(requests, InEachLanguage(requests[0])...)
}
