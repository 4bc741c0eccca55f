interior_sources = files('bit_grid.c', 'enclosure.c', 'interior.c', 'openings.c', 'survey_flood.c')
