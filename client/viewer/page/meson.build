fs = import('fs')
foreach name : [
  'balls.js', 'boxes.js', 'colours.js', 'dom.js', 'exploring.js', 'feed.js', 'foam.js',
  'geometry.js', 'graph.js', 'ground.js', 'health.js', 'icon.svg', 'index.html', 'labels.js',
  'layers.js', 'legend.js', 'main.js', 'mesher.js', 'mesher_worker.js', 'picking.js', 'places.js',
  'planning.js', 'plot.js', 'pointer.js', 'question.js', 'stage.js', 'strokes.js', 'style.css',
  'teammates.js', 'wall_material.js', 'walls.js', 'zone_editor.js', 'zones.js',
]
  fs.copyfile(name, install: true, install_dir: page_folder)
endforeach

fetched = run_command(files('../fetch_three.sh'), meson.current_build_dir(), check: false)
if fetched.returncode() == 0
  foreach name : ['three.module.js', 'OrbitControls.js', 'three.LICENSE']
    install_data(meson.current_build_dir() / name, install_dir: page_folder)
  endforeach
else
  warning('`spheremap view` will not work: it needs three.js, from libjs-three or by way of npm.\n' + fetched.stderr())
endif
