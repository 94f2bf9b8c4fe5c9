# How the headers of circuits', sensors' and fleets' readings are understood. The words are laid over those of vocabulary.yaml.

header_words:
  tml: [tml, cml, cmp, tmp, point, pt, spot, feature ref, feature id, sensor, repere, punto, ponto, messstelle, messpunkt, точк*]
  probe: [probe, sensor, channel, sonda, sonde]
  circuit: [circuit, plant, site, facility, line, pipeline, equipment, equip, eqp, asset, system, loop, tag, vessel id, drawing, dwg, iso, isometric, circuito,
    linea, linha, equipo, equipamento, ligne, equipement, leitung, anlage, линия, трубопровод*]
  reading: [tmeas, tact, reading, readings, rdg, medicion, medicao, releve, ut, thickness reading, measurement, measurements, lectura, leitura, messwert*, замер*]
  minimum: [min, minimum, lowest, low, least, tmin, t min, required, req, reqd, treq, retirement, retire, limit, allowable, minimo,
    ret, mawt, mat, renewal thickness, discard, limite, retiro, minima, mini, mindest*, отбраков*, мин, минимальн*]
  required: [required, mawt, mat, renewal thickness, discard, limite, retiro, calcul, req, reqd, treq, retirement, retire, limit, allowable, tmin, t min, requerid*, requis*, admisible,
    admissivel, admissible, zulassig*, mindest*, отбраков*]
  original: [original, orig, initial, design, install*, as built, commission*, in service, mise en service, serv]
  other: [size, nps, dn, schedule, sch, pressure, temperature, temp, alert, alarm, flag, due, velocity, gain, cal, calibration,
    report, print*, updated, est, estimat*, predicted, pred, tpred, upper, upper limit, reviewed, revision, interval, coating, per]
  component: [component, fitting, part, componente, composant, bauteil, элемент]
  quadrant: [quadrant, quad, cuadrante, quadrante]
  side: [top, bottom, left, right, north, south, east, west, intrados, extrados, q1, q2, q3, q4]
  replaced: [replaced, replacement, renewed, renewal, changed out, reemplaz*, substitu*, remplac*, ersetzt, erneuert, замен*]
  unit: [unit, units, uom, unidad, unidade, unite, einheit]
  age: [age, edad, idade, alter, возраст]
  time: [time, day, zeit, tiempo, время]
  years: [year, years, yr, yrs, anos, ans, jahre, лет]
  ship: [ship, vessel, tank, middle, mid]
  loss: [wastage, diminution, thickness loss, loss of thickness]
  count: [count, counts, frequency, freq, anzahl, cantidad, количество]

blanks: [nr, n/r, nm, x, no access, no reading, not measured, not read, missing, s/a, inaccessible, n/m]

circuit:
  minimum: {needs: [[minimum]], allows: [wall, original, required, tml]}
  nominal: {needs: [[nominal], [original]], allows: [wall, original, tml]}
  replaced: {needs: [[replaced], [action]], allows: [date, component]}
  date: {needs: [[date], [years], [year]], allows: [run, field, reading, time, wall, earlier, upstream]}
  thickness:
    needs: [[wall], [reading], [remaining], [field]]
    allows: [wall, reading, remaining, field, earlier, upstream, minimum, run]
  quadrant: {needs: [[quadrant], [clock]], allows: [position]}
  component: {needs: [[component], [kind]], allows: [kind, joint]}
  location: {needs: [[tml], [position], [component, number], [number]], allows: [probe, number, position, kind, reading, wall, field, run]}
  circuit: {needs: [[circuit]], allows: [number, kind]}
  unit: {needs: [[unit]], allows: [wall]}
  comment: {needs: [[comment]], allows: []}

sensor:
  date: {needs: [[date], [time]], allows: [field, reading, time]}
  depth: {needs: [[depth], [loss]], allows: [loss, wall, peak, field, reading, feature, original]}
  remaining_wall: {needs: [[remaining], [wall], [reading]], allows: [wall, field, reading, minimum, mean]}

fleet:
  age: {needs: [[age], [years], [time]], allows: [years, ship, kind]}
  depth_from: {needs: [[from], [start], [minimum]], allows: [depth, loss]}
  depth_to: {needs: [[to], [end]], allows: [depth, loss]}
  depth: {needs: [[depth], [loss]], allows: [loss, wall, field, mean, ship, kind]}
  nominal: {needs: [[nominal], [original]], allows: [wall, original]}
  count: {needs: [[count], [number, reading], [reading], [number]], allows: [number, reading]}
