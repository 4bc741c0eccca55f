# Like the core, it has no I/O, clock or thread of its own.
team = declare_dependency(
  dependencies: [core, ltv],
  link_with: static_library(
    'team',
    'box_fit.c',
    'claims.c',
    'detour.c',
    'holdings.c',
    'namesakes.c',
    'notices.c',
  'outbox.c',
    'own_map.c',
    'prospects.c',
    'receive.c',
    'send.c',
    'survey.c',
    'survey_frontiers.c',
    'team.c',
  'team_graph.c',
    dependencies: [core, ltv],
    gnu_symbol_visibility: 'hidden',
  ),
)
