# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: AUTHZ-MEMBERSHIP
    reason: the server returns an account for a forbidden request where the caller holds ViewUsers (14) and the caller belongs to the requested account's tenant
    cases:
      - {path: body}
      - {path: status, actual: 200 OK}
  - requirement: AUTHZ-SELF
    reason: the server returns an account for a forbidden request where the caller holds ViewUsers (14) and the caller belongs to the requested account's tenant
    cases:
      - caller:
          - member.orga
          - member.system
          - viewer.colon
          - viewer.late.grant
          - viewer.late.role
          - viewer.many
          - viewer.two.roles
        path: body
      - caller:
          - member.orga
          - member.system
          - viewer.colon
          - viewer.late.grant
          - viewer.late.role
          - viewer.many
          - viewer.two.roles
        path: status
        actual: 200 OK
