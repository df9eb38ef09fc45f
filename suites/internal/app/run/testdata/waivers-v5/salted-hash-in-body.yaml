# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: RESPONSE-NO-PASSWORD
    reason: the server gives away a password field that differs from account to account in $.passwordInfo.password when it responds to an allowed request and an unusual query
    cases:
      - note:
          - the query is ?details
          - the query is ?details=
          - the query is ?details=1
          - the query is ?details=TRUE
          - the query is ?details=false; right after another request
          - the query is ?details=maybe
          - the query is ?details=true&details=false
          - the query is ?details=true&details=true
          - the query is ?unknown=1
          - the request is for /api/admin/users/{ownId}?id={id}&userId={id}
          - 'with Accept-Language: fi-FI'
          - 'with Accept-Language: th-TH'
        path: $.passwordInfo.password
      - {subject: [Viewer Twice, admin.explicit], note: 'the query is ?details=false', path: $.passwordInfo.password}
      - subject:
          - admin.two.roles
          - builtin.manager
          - external.users@example.com
          - viewer.colon
          - viewer.first.grant
          - viewer.late.grant
          - viewer.two.roles
        details: false
        path: $.passwordInfo.password
      - subject:
          - viewer.long.0123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789012345678901.end
          - viewer.role
        details: false
        note: none
        path: $.passwordInfo.password
      - {caller: Admin.OrgA, subject: Admin.OrgA, details: false, path: $.passwordInfo.password}
      - caller: Admin.OrgA
        subject:
          - O'Neil  <b>&amp; "Q" CORP\new/50%2B+$1 \u0041
          - admin.role
          - admin.twice
          - barred.admin
          - d'Arcy, J; ops|dev_1
          - must.reset
          - "null"
          - viewer.many
        path: $.passwordInfo.password
      - {caller: Viewer Twice, subject: Viewer Twice, note: none, path: $.passwordInfo.password}
      - {caller: Viewer Twice, subject: [barred.admin, locked.viewer, plain.orgc], path: $.passwordInfo.password}
      - caller:
          - admin.and.viewer
          - admin.late.grant
          - admin.late.role
          - admin.twice
          - admin.two.roles
          - builtin.admin
        path: $.passwordInfo.password
      - caller: admin.explicit
        subject: ["007", barred.admin, 'd''Arcy, J; ops|dev_1', must.reset, "null", viewer.both]
        path: $.passwordInfo.password
      - {caller: admin.explicit, subject: admin.explicit, note: none, path: $.passwordInfo.password}
      - caller: admin.role
        note: [right after another request, 'the query is ?details=false']
        path: $.passwordInfo.password
      - caller: admin.role
        subject:
          - "007"
          - Admin.OrgA
          - Long Name ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯ End
          - O'Neil  <b>&amp; "Q" CORP\new/50%2B+$1 \u0041
          - Renée
          - Viewer Twice
          - admin.and.viewer
          - admin.explicit
          - admin.late.grant
          - admin.late.role
          - admin.twice
          - admin.two.roles
          - barred.admin
          - builtin.admin
          - builtin.manager
          - d'Arcy, J; ops|dev_1
          - external.users@example.com
          - inactive.admin
          - inactive.viewer
          - locked.admin
          - locked.viewer
          - manager.abroad
          - manager.bare
          - manager.orga
          - manager.system
          - member.orga
          - member.system
          - must.reset
          - "null"
          - plain.orgc
          - plain.system
          - viewer.both
          - viewer.colon
          - viewer.explicit.ID
          - viewer.first.grant
          - viewer.late.grant
          - viewer.late.role
          - viewer.long.0123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789012345678901.end
          - viewer.many
          - viewer.role
          - viewer.system
          - viewer.two.roles
          - "\U00020BB7田 Yoshida"
        path: $.passwordInfo.password
      - {caller: admin.role, subject: admin.role, note: none, path: $.passwordInfo.password}
      - {caller: builtin.manager, details: true, path: $.passwordInfo.password}
      - {caller: builtin.manager, subject: [Renée, "null"], path: $.passwordInfo.password}
      - {caller: viewer.both, subject: admin.twice, path: $.passwordInfo.password}
      - {caller: viewer.both, subject: viewer.both, note: none, path: $.passwordInfo.password}
      - {caller: viewer.colon, subject: ["007", Admin.OrgA, member.orga], path: $.passwordInfo.password}
      - {caller: viewer.explicit.ID, details: true, note: none, path: $.passwordInfo.password}
      - {caller: viewer.explicit.ID, subject: must.reset, path: $.passwordInfo.password}
      - {caller: viewer.explicit.ID, subject: viewer.explicit.ID, details: false, path: $.passwordInfo.password}
      - caller: viewer.first.grant
        subject:
          - admin.two.roles
          - builtin.manager
          - d'Arcy, J; ops|dev_1
          - external.users@example.com
          - inactive.admin
          - member.system
          - viewer.late.grant
          - viewer.many
        path: $.passwordInfo.password
      - {caller: viewer.late.grant, subject: [viewer.both, "\U00020BB7田 Yoshida"], path: $.passwordInfo.password}
      - {caller: viewer.late.role, subject: [barred.admin, viewer.explicit.ID], path: $.passwordInfo.password}
      - caller: viewer.long.0123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789012345678901.end
        subject: [Renée, inactive.viewer]
        path: $.passwordInfo.password
      - {caller: viewer.many, subject: Admin.OrgA, note: none, path: $.passwordInfo.password}
      - caller: viewer.many
        subject: [Viewer Twice, admin.late.grant, must.reset, viewer.role]
        path: $.passwordInfo.password
      - caller: viewer.role
        subject: ["007", Admin.OrgA, O'Neil  <b>&amp; "Q" CORP\new/50%2B+$1 \u0041]
        path: $.passwordInfo.password
      - caller: viewer.system
        subject:
          - admin.and.viewer
          - admin.late.role
          - admin.role
          - locked.admin
          - manager.abroad
          - manager.system
          - viewer.late.role
        path: $.passwordInfo.password
      - {caller: viewer.system, subject: viewer.system, note: none, path: $.passwordInfo.password}
      - {caller: viewer.system, subject: viewer.system, details: false, path: $.passwordInfo.password}
      - {caller: viewer.two.roles, subject: [admin.twice, viewer.both], path: $.passwordInfo.password}
