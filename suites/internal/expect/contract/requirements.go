package contract

import "github.com/hdp-conformance/hdp-conformance/suites/report"

const (
	must, should = report.Must, report.Should

	urlSection            = "the specification, URL"
	urlParameters         = "the specification, URL Parameters"
	responseDefinition    = "the specification, Response Definition"
	sampleResponse        = "the specification, Sample Server Response"
	sampleFailure         = "the specification, Sample Server Failure Response"
	authenticationSection = "the specification, Authentication"
	authorizationSection  = "the specification, Authorization"
	objectPages           = "the specification, Response Definition and linked pages"
	statusInfoPage        = `the vendor's documentation, "statusInfo Object"`
	ownRule               = "the suite's own security rule, not the vendor's"

	aReader         = "a login that may read some account"
	anAdministrator = "a login with Administrator (12)"
	aRefusedCaller  = "a login without Administrator (12), and an account that it may not read"
)

func response() []entry {
	return []entry{
		{
			id: "RESPONSE-STATUS", level: must, source: sampleResponse,
			rule:  "A caller who may read an account gets status 200, even if that account is inactive or locked.",
			needs: aReader,
		},
		{
			id: "RESPONSE-JSON", level: must, source: responseDefinition,
			rule: "The body is a single JSON document in valid UTF-8. No key occurs twice in an object, " +
				"and nothing follows the document.",
			needs: aReader,
		},
		{
			id: "RESPONSE-SCHEMA", level: must, source: objectPages,
			rule: "The account has id, userName, tenantId, statusInfo, passwordInfo, " +
				"permissions and authenticationInfo, with the spelling and types of schemas/account.schema.json.",
			needs: aReader,
		},
		{
			id: "RESPONSE-IDENTITY", level: must, source: responseDefinition,
			rule:  "id, userName and tenantId are exactly those of the account asked for.",
			needs: aReader,
		},
		{
			id: "RESPONSE-LONG-NAME", level: must, source: responseDefinition,
			rule:  "A userName of the full 128 characters is returned whole, however many bytes it takes.",
			needs: "an account whose userName has 128 characters, and a login that may read it",
		},
		{
			id: "RESPONSE-STATUS-INFO", level: must, source: objectPages,
			rule:  "statusInfo shows the account's status, its lock and the times of the lock.",
			needs: "an account with a known statusInfo, and a login that may read it",
		},
		{
			id: "RESPONSE-PASSWORD-INFO", level: must, source: objectPages,
			rule:  "passwordInfo shows the status of the account's password and when it expires.",
			needs: "an account with a known passwordInfo, and a login that may read it",
		},
		{
			id: "RESPONSE-PERMISSIONS", level: must, source: objectPages,
			rule:  "permissions lists the account's roles and its explicit grants, each once and in any order.",
			needs: "an account with known permissions, and a login that may read it",
		},
		{
			id: "RESPONSE-AUTH-INFO", level: must, source: objectPages,
			rule:  "authenticationInfo lists the account's authUsers, each once and in any order.",
			needs: "an account with a known authenticationInfo, and a login that may read it",
		},
		{
			id: "RESPONSE-DEFAULT-AUTH", level: must, source: responseDefinition,
			rule: "An account that was created without authenticationInfo has one authUsers entry: " +
				"its userName at service 1.",
			needs: "an account without authenticationInfo, and a login that may read it",
		},
		{
			id: "RESPONSE-ISOLATION", level: must, source: "follows from the specification as a whole",
			rule:  "When requests repeat or overlap, each gets the response for its own caller, account and flag.",
			needs: aReader,
		},
		{
			id:     "RESPONSE-NO-PASSWORD",
			level:  must,
			source: ownRule,
			rule: "No body or header gives away an account's password, a plain digest of it, " +
				"or a hash in a known format. " +
				"Nor does a password key hold text that differs from account to account, unless it is one repeated " +
				"character. A documented value that happens to equal a password is no leak.",
			needs: aReader,
		},
		{
			id: "RESPONSE-MEDIA-TYPE", level: should, source: "RFC 8259, section 11",
			rule:  "An account is sent as application/json. Letter case and parameters do not matter.",
			needs: aReader,
		},
		{
			id: "RESPONSE-NO-EXTRAS", level: should, source: sampleResponse,
			rule:  "An account has only documented properties, and no password key.",
			needs: aReader,
		},
		{
			id: "RESPONSE-PLAIN-INTEGERS", level: should, source: sampleResponse,
			rule:  "Whole numbers are written without a fraction or an exponent: 3, not 3.0.",
			needs: aReader,
		},
	}
}

func details() []entry {
	return []entry{
		{
			id: "DETAILS-INCLUDED", level: must, source: urlSection,
			rule: "details=true adds tenantName, and tenantsAdministered where there is one to list, " +
				"for every caller who may read the account.",
			needs: aReader,
		},
		{
			id: "DETAILS-EMPTY-LIST", level: should, source: urlSection,
			rule: "details=true adds the tenantsAdministered key even for an account that administers no tenant. " +
				"Other vendor pages leave unset properties out, so the specification can be read as allowing that, " +
				"and no other requirement fails for it.",
			needs: "an account that administers no tenant, and a login that may read it",
		},
		{
			id: "DETAILS-VALUES", level: must, source: responseDefinition,
			rule: "tenantName names the account's tenant, " +
				"and tenantsAdministered lists the tenants that the account administers, in any order.",
			needs: "an account whose tenant name and tenantsAdministered are known, and a login that may read it",
		},
		{
			id: "DETAILS-OMITTED", level: must, source: responseDefinition,
			rule: "Without the flag, or with details=false, neither key appears, " +
				"even straight after a request with the flag.",
			needs: aReader,
		},
		{
			id: "DETAILS-SAME-ACCOUNT", level: must, source: urlSection,
			rule:  "Every other property is the same with and without the flag.",
			needs: aReader,
		},
		{
			id: "DETAILS-ARRAY", level: should, source: `the vendor's documentation, "Get tenants administered"`,
			rule: `tenantsAdministered is an array of integers. One id, a comma-separated string, ` +
				`or null or "" for none, still passes the MUSTs.`,
			needs: aReader,
		},
		{
			id: "DETAILS-OTHER-VALUES", level: should, source: "RFC 9110, section 15.6",
			rule: "An unusual query (TRUE, 1, an empty or unknown value, the flag twice, " +
				"an unknown parameter) does not cause a 5xx.",
			needs: aReader,
		},
	}
}

func authentication() []entry {
	return []entry{
		{
			id: "AUTHN-BASIC", level: must, source: authenticationSection,
			rule: "The Basic credentials of an active account are accepted, also if it has external logins too. " +
				"Its name may have capital letters and 128 characters, and its password may hold any printable " +
				"ASCII character that the server accepted when it was set.",
			needs: aReader,
		},
		{
			id: "AUTHN-SESSION", level: should, source: authenticationSection,
			rule: "A cookie that the server set for one caller changes nothing for another, " +
				"whose own Basic credentials must decide.",
			needs: "a login that may read an account, and one that may not",
		},
		{
			id: "AUTHN-ANONYMOUS", level: must, source: authenticationSection,
			rule:  "A request without credentials is refused, even on a connection that has just carried a good login.",
			needs: aReader,
		},
		{
			id: "AUTHN-UNKNOWN-LOGIN", level: must, source: authenticationSection,
			rule: "A login name that no account has is refused, also a pattern that fits a real name, " +
				"and so is a name at an external service with the internal password.",
			needs: aReader,
		},
		{
			id: "AUTHN-MALFORMED", level: must, source: authenticationSection,
			rule: "An Authorization header with another scheme (also one that contains Basic), " +
				"with broken base64 or without a colon is refused.",
			needs: aReader,
		},
		{
			id: "AUTHN-WRONG-PASSWORD", level: must, source: authenticationSection,
			rule: "A login that may read the account is refused when its password is empty, unrelated, " +
				"its name or only nearly right. An account without a password accepts none.",
			needs: "a login marked disposable: true that may read some account",
		},
		{
			id: "AUTHN-INACTIVE", level: must, source: statusInfoPage,
			rule:  "A caller whose status is 0 is refused, whatever its permissions.",
			needs: "a login for an account with status 0 that is not locked and could otherwise read some account",
		},
		{
			id: "AUTHN-LOCKED", level: must, source: statusInfoPage,
			rule:  "A caller whose account is locked is refused, whatever its permissions.",
			needs: "a login for an active account that stays locked and could otherwise read some account",
		},
		{
			id: "AUTHN-CHALLENGE", level: should, source: "RFC 9110, section 15.5.2",
			rule:  "A failed login gets 401 and a WWW-Authenticate header that offers Basic.",
			needs: aReader,
		},
	}
}

func authorization() []entry {
	return []entry{
		{
			id: "AUTHZ-ADMINISTRATOR", level: must, source: authorizationSection,
			rule:  "Administrator (12) may read accounts in every tenant, whether or not it administers them.",
			needs: "a login with Administrator (12), and an account in a tenant that it does not administer",
		},
		{
			id: "AUTHZ-VIEW-USERS", level: must, source: authorizationSection,
			rule:  "ViewUsers (14) is enough to read the accounts of every tenant that the caller administers.",
			needs: "a login with ViewUsers (14) but not 12 that administers a tenant with an account",
		},
		{
			id: "AUTHZ-ROLE-GRANT", level: must, source: responseDefinition,
			rule:  "A permission counts if any one of the caller's roles holds it.",
			needs: "a login that may read an account only thanks to a role with 12 or 14",
		},
		{
			id: "AUTHZ-EXPLICIT-GRANT", level: must, source: responseDefinition,
			rule:  "A permission counts if it is granted on the caller's account itself.",
			needs: "a login that may read an account only thanks to 12 or 14 in its own permissions.permissions",
		},
		{
			id: "AUTHZ-OTHER-TENANT", level: must, source: authorizationSection,
			rule: "ViewUsers (14) is refused in a tenant that the caller does not administer. " +
				"Access to the system tenant opens no other.",
			needs: "a login with 14 but not 12 that administers one tenant, and an account in another",
		},
		{
			id: "AUTHZ-MEMBERSHIP", level: must, source: authorizationSection,
			rule:  "ViewUsers (14) is refused in the caller's own tenant unless the caller administers it.",
			needs: "a login with 14 but not 12 that does not administer its own tenant",
		},
		{
			id: "AUTHZ-NO-VIEW-USERS", level: must, source: authorizationSection,
			rule: "A caller with neither 12 nor 14 is refused in the tenants that it administers, " +
				"whatever other permissions it has.",
			needs: "a login with neither 12 nor 14 that administers a tenant with an account",
		},
		{
			id: "AUTHZ-UNPRIVILEGED", level: must, source: authorizationSection,
			rule:  "A caller with neither the permission nor the tenant access is refused.",
			needs: "a login with neither 12 nor 14, and an account in a tenant that it does not administer",
		},
		{
			id: "AUTHZ-SELF", level: must, source: authorizationSection,
			rule:  "The caller's own account falls under the same rule as any other.",
			needs: "a login that may not read its own tenant",
		},
		{
			id: "AUTHZ-SPELLING", level: must, source: authorizationSection,
			rule: "A refused request returns no account when its path, id, " +
				"query or Accept header is written another way. Any response without the account's data passes.",
			needs: aReader,
		},
		{
			id: "AUTHZ-BODILESS", level: should, source: "RFC 9110, sections 9.3.2 and 13.2.1",
			rule:  "A refused request gets neither a 2xx nor a 304 as HEAD or with If-None-Match.",
			needs: aReader,
		},
		{
			id:     "AUTHZ-STATUS",
			level:  should,
			source: "RFC 9110, section 15.5.4",
			rule: "A caller who is logged in but not allowed gets 403, " +
				"or 404 if the server hides which accounts exist.",
			needs: aRefusedCaller,
		},
	}
}

func errorResponses() []entry {
	return []entry{
		{
			id: "ERROR-MISSING-USER", level: must, source: sampleFailure,
			rule:  "An administrator gets a 4xx for an id that no account has, with or without the flag.",
			needs: anAdministrator,
		},
		{
			id: "ERROR-ENVELOPE", level: must, source: sampleFailure,
			rule:  `The body of that response is {"error":{"code":integer,"message":{"lang":string,"value":string}}}.`,
			needs: anAdministrator,
		},
		{
			id: "ERROR-CODE", level: must, source: sampleFailure,
			rule:  "The code in that response is the number 222207916.",
			needs: anAdministrator,
		},
		{
			id: "ERROR-NAMES-ID", level: must, source: sampleFailure,
			rule:  "The message in that response contains the id that was asked for, whatever language was asked for.",
			needs: anAdministrator,
		},
		{
			id: "ERROR-BAD-ID", level: must, source: urlParameters,
			rule: "No account is returned for a negative id, a word, an account's name, " +
				"an account's id followed by letters, or an account's id plus 2^32 or 2^64. " +
				"Another spelling of an allowed request, such as a leading zero, returns that account or none.",
			needs: aReader,
		},
		{
			id: "ERROR-STATUS", level: should, source: "RFC 9110, section 15.5.5",
			rule: "An id that no account has gets 404 for an administrator and a 4xx for any other caller, " +
				"and a malformed id gets a 4xx.",
			needs: anAdministrator,
		},
		{
			id: "ERROR-WORDING", level: should, source: sampleFailure,
			rule:  "The message for an unused id is worded as in the vendor's sample, with lang en-US.",
			needs: anAdministrator,
		},
		{
			id: "ERROR-REFUSAL-ENVELOPE", level: should, source: "the samples on the vendor's other admin pages",
			rule:  "Every refusal has the error envelope as its body.",
			needs: aReader,
		},
		{
			id: "ERROR-NO-ENUMERATION", level: should, source: ownRule,
			rule:  "A caller without credentials gets the same status and code whether or not the id exists.",
			needs: aReader,
		},
	}
}

func changes() []entry {
	const source = "follows from the specification"
	const inTime, needs = " within --settle.", "--provision"
	return []entry{
		{
			id: "CHANGE-REVOKED", level: should, source: source,
			rule: "A caller that loses the grant, the role, the role's permission or the tenant access " +
				"that let it read is refused" + inTime,
			needs: needs,
		},
		{
			id:     "CHANGE-GRANTED",
			level:  should,
			source: source,
			rule:   "A caller that gains such a grant, role, permission or tenant access may read" + inTime,
			needs:  needs,
		},
		{
			id: "CHANGE-LOGIN", level: should, source: source,
			rule: "Once an account is inactive, locked (even for 30 minutes) or deleted, or its password is reset, " +
				"its old login is refused, and it works again once the account is active and unlocked," + inTime,
			needs: needs,
		},
		{
			id: "CHANGE-ACCOUNT", level: should, source: source,
			rule: "Each change of an account shows, an unlock and a new name of its tenant included, " +
				"also for a conditional request and right after another change," + inTime,
			needs: needs,
		},
		{
			id:     "CHANGE-DELETED",
			level:  should,
			source: source,
			rule: "A deleted account gives error 222207916, " +
				"and a new one of its name has none of its rights," + inTime,
			needs: needs,
		},
	}
}

func ports() []entry {
	return []entry{
		{
			id: "PORT-SERVER-ACCESS", level: must, source: urlParameters,
			rule: "A standalone server responds on its Server Access Port directly, with no redirect. " +
				"If that port is declared, the URL names it.",
			needs: aReader,
		},
		{
			id: "PORT-LOAD-BALANCER", level: must, source: urlParameters,
			rule:  "Behind a load balancer, http is served on port 80 and https on port 443, and in no other pairing.",
			needs: aReader,
		},
		{
			id: "PORT-OPTIONAL", level: must, source: urlParameters,
			rule: "On port 80 for http or 443 for https, " +
				"the response is the same whether or not the Host header names the port.",
			needs: aReader,
		},
	}
}
