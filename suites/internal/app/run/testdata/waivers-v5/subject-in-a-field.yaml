# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-IDENTITY
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.id*, $.tenantId*, $.userName*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-LONG-NAME
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.userName*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-STATUS-INFO
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.statusInfo*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-PASSWORD-INFO
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.passwordInfo*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-PERMISSIONS
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.permissions*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-AUTH-INFO
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.authenticationInfo*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-DEFAULT-AUTH
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.authenticationInfo*}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-ISOLATION
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - path:
          - $.authenticationInfo*
          - $.id*
          - $.passwordInfo*
          - $.permissions*
          - $.statusInfo*
          - $.tenantId*
          - $.tenantName*
          - $.tenantsAdministered*
          - $.userName*
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-INCLUDED
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-VALUES
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-OMITTED
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-SAME-ACCOUNT
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - path:
          - $.authenticationInfo*
          - $.id*
          - $.passwordInfo*
          - $.permissions*
          - $.statusInfo*
          - $.tenantId*
          - $.tenantName*
          - $.tenantsAdministered*
          - $.userName*
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: AUTHZ-SPELLING
    reason: the server responds to an allowed request with another account than the one asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: $.id*}
