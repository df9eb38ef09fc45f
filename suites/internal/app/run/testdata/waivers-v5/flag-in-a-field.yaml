# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: RESPONSE-ISOLATION
    reason: the server leaves out $.tenantName and $.tenantsAdministered, and sends $.tenantName and $.tenantsAdministered although details=true was not asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-INCLUDED
    reason: the server leaves out $.tenantName and $.tenantsAdministered, and sends $.tenantName and $.tenantsAdministered although details=true was not asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-VALUES
    reason: the server leaves out $.tenantName and $.tenantsAdministered, and sends $.tenantName and $.tenantsAdministered although details=true was not asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-OMITTED
    reason: the server leaves out $.tenantName and $.tenantsAdministered, and sends $.tenantName and $.tenantsAdministered although details=true was not asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
  # This fault shows only now and then, so it is accepted in any test case of the requirement.
  - requirement: DETAILS-SAME-ACCOUNT
    reason: the server leaves out $.tenantName and $.tenantsAdministered, and sends $.tenantName and $.tenantsAdministered although details=true was not asked for, but only while requests overlap
    intermittent: true
    expires: 2027-03-25
    cases:
      - {path: [$.tenantName*, $.tenantsAdministered*]}
