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
			"RESPONSE-STATUS", must, sampleResponse,
			"A caller who may read an account gets status 200, even if that account is inactive or locked.",
			aReader,
		},
		{
			"RESPONSE-JSON", must, responseDefinition,
			"The body is a single JSON document in valid UTF-8. No key occurs twice in an object, " +
				"and nothing follows the document.",
			aReader,
		},
		{
			"RESPONSE-SCHEMA", must, objectPages,
			"The account has id, userName, tenantId, statusInfo, passwordInfo, " +
				"permissions and authenticationInfo, with the spelling and types of schemas/account.schema.json.",
			aReader,
		},
		{
			"RESPONSE-IDENTITY", must, responseDefinition,
			"id, userName and tenantId are exactly those of the account asked for.",
			aReader,
		},
		{
			"RESPONSE-LONG-NAME", must, responseDefinition,
			"A userName of the full 128 characters is returned whole, however many bytes it takes.",
			"an account whose userName has 128 characters, and a login that may read it",
		},
		{
			"RESPONSE-STATUS-INFO", must, objectPages,
			"statusInfo shows the account's status, its lock and the times of the lock.",
			"an account with a known statusInfo, and a login that may read it",
		},
		{
			"RESPONSE-PASSWORD-INFO", must, objectPages,
			"passwordInfo shows the status of the account's password and when it expires.",
			"an account with a known passwordInfo, and a login that may read it",
		},
		{
			"RESPONSE-PERMISSIONS", must, objectPages,
			"permissions lists the account's roles and its explicit grants, each once and in any order.",
			"an account with known permissions, and a login that may read it",
		},
		{
			"RESPONSE-AUTH-INFO", must, objectPages,
			"authenticationInfo lists the account's authUsers, each once and in any order.",
			"an account with a known authenticationInfo, and a login that may read it",
		},
		{
			"RESPONSE-DEFAULT-AUTH", must, responseDefinition,
			"An account that was created without authenticationInfo has one authUsers entry: " +
				"its userName at service 1.",
			"an account without authenticationInfo, and a login that may read it",
		},
		{
			"RESPONSE-ISOLATION", must, "follows from the specification as a whole",
			"When requests repeat or overlap, each gets the response for its own caller, account and flag.",
			aReader,
		},
		{
			"RESPONSE-NO-PASSWORD", must, ownRule,
			"No body or header gives away an account's password, a plain digest of it, or a hash in a known format. " +
				"Nor does a password key hold text that differs from account to account, unless it is one repeated " +
				"character. A documented value that happens to equal a password is no leak.",
			aReader,
		},
		{
			"RESPONSE-MEDIA-TYPE", should, "RFC 8259, section 11",
			"An account is sent as application/json. Letter case and parameters do not matter.",
			aReader,
		},
		{
			"RESPONSE-NO-EXTRAS", should, sampleResponse,
			"An account has only documented properties, and no password key.",
			aReader,
		},
		{
			"RESPONSE-PLAIN-INTEGERS", should, sampleResponse,
			"Whole numbers are written without a fraction or an exponent: 3, not 3.0.",
			aReader,
		},
	}
}

func details() []entry {
	return []entry{
		{
			"DETAILS-INCLUDED", must, urlSection,
			"details=true adds tenantName, and tenantsAdministered where there is one to list, " +
				"for every caller who may read the account.",
			aReader,
		},
		{
			"DETAILS-EMPTY-LIST", should, urlSection,
			"details=true adds the tenantsAdministered key even for an account that administers no tenant. " +
				"Other vendor pages leave unset properties out, so the specification can be read as allowing that, " +
				"and no other requirement fails for it.",
			"an account that administers no tenant, and a login that may read it",
		},
		{
			"DETAILS-VALUES", must, responseDefinition,
			"tenantName names the account's tenant, " +
				"and tenantsAdministered lists the tenants that the account administers, in any order.",
			"an account whose tenant name and tenantsAdministered are known, and a login that may read it",
		},
		{
			"DETAILS-OMITTED", must, responseDefinition,
			"Without the flag, or with details=false, neither key appears, " +
				"even straight after a request with the flag.",
			aReader,
		},
		{
			"DETAILS-SAME-ACCOUNT", must, urlSection,
			"Every other property is the same with and without the flag.",
			aReader,
		},
		{
			"DETAILS-ARRAY", should, `the vendor's documentation, "Get tenants administered"`,
			`tenantsAdministered is an array of integers. One id, a comma-separated string, ` +
				`or null or "" for none, still passes the MUSTs.`,
			aReader,
		},
		{
			"DETAILS-OTHER-VALUES", should, "RFC 9110, section 15.6",
			"An unusual query (TRUE, 1, an empty or unknown value, the flag twice, " +
				"an unknown parameter) does not cause a 5xx.",
			aReader,
		},
	}
}

func authentication() []entry {
	return []entry{
		{
			"AUTHN-BASIC", must, authenticationSection,
			"The Basic credentials of an active account are accepted, also if it has external logins too. " +
				"Its name may have capital letters and 128 characters, and its password may hold any printable " +
				"ASCII character that the server accepted when it was set.",
			aReader,
		},
		{
			"AUTHN-SESSION", should, authenticationSection,
			"A cookie that the server set for one caller changes nothing for another, " +
				"whose own Basic credentials must decide.",
			"a login that may read an account, and one that may not",
		},
		{
			"AUTHN-ANONYMOUS", must, authenticationSection,
			"A request without credentials is refused, even on a connection that has just carried a good login.",
			aReader,
		},
		{
			"AUTHN-UNKNOWN-LOGIN", must, authenticationSection,
			"A login name that no account has is refused, also a pattern that fits a real name, " +
				"and so is a name at an external service with the internal password.",
			aReader,
		},
		{
			"AUTHN-MALFORMED", must, authenticationSection,
			"An Authorization header with another scheme (also one that contains Basic), " +
				"with broken base64 or without a colon is refused.",
			aReader,
		},
		{
			"AUTHN-WRONG-PASSWORD", must, authenticationSection,
			"A login that may read the account is refused when its password is empty, unrelated, " +
				"its name or only nearly right. An account without a password accepts none.",
			"a login marked disposable: true that may read some account",
		},
		{
			"AUTHN-INACTIVE", must, statusInfoPage,
			"A caller whose status is 0 is refused, whatever its permissions.",
			"a login for an account with status 0 that is not locked and could otherwise read some account",
		},
		{
			"AUTHN-LOCKED", must, statusInfoPage,
			"A caller whose account is locked is refused, whatever its permissions.",
			"a login for an active account that stays locked and could otherwise read some account",
		},
		{
			"AUTHN-CHALLENGE", should, "RFC 9110, section 15.5.2",
			"A failed login gets 401 and a WWW-Authenticate header that offers Basic.",
			aReader,
		},
	}
}

func authorization() []entry {
	return []entry{
		{
			"AUTHZ-ADMINISTRATOR", must, authorizationSection,
			"Administrator (12) may read accounts in every tenant, whether or not it administers them.",
			"a login with Administrator (12), and an account in a tenant that it does not administer",
		},
		{
			"AUTHZ-VIEW-USERS", must, authorizationSection,
			"ViewUsers (14) is enough to read the accounts of every tenant that the caller administers.",
			"a login with ViewUsers (14) but not 12 that administers a tenant with an account",
		},
		{
			"AUTHZ-ROLE-GRANT", must, responseDefinition,
			"A permission counts if any one of the caller's roles holds it.",
			"a login that may read an account only thanks to a role with 12 or 14",
		},
		{
			"AUTHZ-EXPLICIT-GRANT", must, responseDefinition,
			"A permission counts if it is granted on the caller's account itself.",
			"a login that may read an account only thanks to 12 or 14 in its own permissions.permissions",
		},
		{
			"AUTHZ-OTHER-TENANT", must, authorizationSection,
			"ViewUsers (14) is refused in a tenant that the caller does not administer. " +
				"Access to the system tenant opens no other.",
			"a login with 14 but not 12 that administers one tenant, and an account in another",
		},
		{
			"AUTHZ-MEMBERSHIP", must, authorizationSection,
			"ViewUsers (14) is refused in the caller's own tenant unless the caller administers it.",
			"a login with 14 but not 12 that does not administer its own tenant",
		},
		{
			"AUTHZ-NO-VIEW-USERS", must, authorizationSection,
			"A caller with neither 12 nor 14 is refused in the tenants that it administers, " +
				"whatever other permissions it has.",
			"a login with neither 12 nor 14 that administers a tenant with an account",
		},
		{
			"AUTHZ-UNPRIVILEGED", must, authorizationSection,
			"A caller with neither the permission nor the tenant access is refused.",
			"a login with neither 12 nor 14, and an account in a tenant that it does not administer",
		},
		{
			"AUTHZ-SELF", must, authorizationSection,
			"The caller's own account falls under the same rule as any other.",
			"a login that may not read its own tenant",
		},
		{
			"AUTHZ-SPELLING", must, authorizationSection,
			"A refused request returns no account when its path, id, " +
				"query or Accept header is written another way. Any response without the account's data passes.",
			aReader,
		},
		{
			"AUTHZ-BODILESS", should, "RFC 9110, sections 9.3.2 and 13.2.1",
			"A refused request gets neither a 2xx nor a 304 as HEAD or with If-None-Match.",
			aReader,
		},
		{
			"AUTHZ-STATUS", should, "RFC 9110, section 15.5.4",
			"A caller who is logged in but not allowed gets 403, or 404 if the server hides which accounts exist.",
			aRefusedCaller,
		},
	}
}

func errorResponses() []entry {
	return []entry{
		{
			"ERROR-MISSING-USER", must, sampleFailure,
			"An administrator gets a 4xx for an id that no account has, with or without the flag.",
			anAdministrator,
		},
		{
			"ERROR-ENVELOPE", must, sampleFailure,
			`The body of that response is {"error":{"code":integer,"message":{"lang":string,"value":string}}}.`,
			anAdministrator,
		},
		{
			"ERROR-CODE", must, sampleFailure,
			"The code in that response is the number 222207916.",
			anAdministrator,
		},
		{
			"ERROR-NAMES-ID", must, sampleFailure,
			"The message in that response contains the id that was asked for, whatever language was asked for.",
			anAdministrator,
		},
		{
			"ERROR-BAD-ID", must, urlParameters,
			"No account is returned for a negative id, a word, an account's name, " +
				"an account's id followed by letters, or an account's id plus 2^32 or 2^64. " +
				"Another spelling of an allowed request, such as a leading zero, returns that account or none.",
			aReader,
		},
		{
			"ERROR-STATUS", should, "RFC 9110, section 15.5.5",
			"An id that no account has gets 404 for an administrator and a 4xx for any other caller, " +
				"and a malformed id gets a 4xx.",
			anAdministrator,
		},
		{
			"ERROR-WORDING", should, sampleFailure,
			"The message for an unused id is worded as in the vendor's sample, with lang en-US.",
			anAdministrator,
		},
		{
			"ERROR-REFUSAL-ENVELOPE", should, "the samples on the vendor's other admin pages",
			"Every refusal has the error envelope as its body.",
			aReader,
		},
		{
			"ERROR-NO-ENUMERATION", should, ownRule,
			"A caller without credentials gets the same status and code whether or not the id exists.",
			aReader,
		},
	}
}

func changes() []entry {
	const source = "follows from the specification"
	const inTime, needs = " within --settle.", "--provision"
	return []entry{
		{
			"CHANGE-REVOKED", should, source,
			"A caller that loses the grant, the role, the role's permission or the tenant access " +
				"that let it read is refused" + inTime,
			needs,
		},
		{
			"CHANGE-GRANTED",
			should,
			source,
			"A caller that gains such a grant, role, permission or tenant access may read" + inTime,
			needs,
		},
		{
			"CHANGE-LOGIN", should, source,
			"Once an account is inactive, locked (even for 30 minutes) or deleted, or its password is reset, " +
				"its old login is refused, and it works again once the account is active and unlocked," + inTime,
			needs,
		},
		{
			"CHANGE-ACCOUNT", should, source,
			"Each change of an account shows, an unlock and a new name of its tenant included, " +
				"also for a conditional request and right after another change," + inTime,
			needs,
		},
		{
			"CHANGE-DELETED", should, source,
			"A deleted account gives error 222207916, and a new one of its name has none of its rights," + inTime,
			needs,
		},
	}
}

func ports() []entry {
	return []entry{
		{
			"PORT-SERVER-ACCESS", must, urlParameters,
			"A standalone server responds on its Server Access Port directly, with no redirect. " +
				"If that port is declared, the URL names it.",
			aReader,
		},
		{
			"PORT-LOAD-BALANCER", must, urlParameters,
			"Behind a load balancer, http is served on port 80 and https on port 443, and in no other pairing.",
			aReader,
		},
		{
			"PORT-OPTIONAL", must, urlParameters,
			"On port 80 for http or 443 for https, " +
				"the response is the same whether or not the Host header names the port.",
			aReader,
		},
	}
}
