// Lays out a document's HTML, as portal/printing/tree.py gives it. This is the documents' stylesheet.
#let data = json("document.json")
#let (ink, navy, grey, rule) = (rgb("#1b2830"), rgb("#17384f"), rgb("#52616c"), rgb("#c9d1d7"))
#let (tint, amber) = (rgb("#e9f0f6"), rgb("#fdf3d7"))

#let footer = context {
  set text(7.5pt, fill: grey)
  [#data.footer #h(1fr) Página #here().page() de #counter(page).final().first()]
}

#set document(title: data.title, author: data.author, keywords: data.keywords)
#set text(9pt, font: ("Liberation Sans", "DejaVu Sans"), fill: ink, lang: "pt", region: "br")
#set text(hyphenate: false, ligatures: false)
#set par(leading: .6em, spacing: 2.6mm, linebreaks: "simple")
#set page(
  "a4",
  margin: (top: 17mm, x: 16mm, bottom: 20mm),
  header: align(right, text(7.5pt, fill: rgb("#a02b20"), weight: "bold", data.mark)),
  footer: context if here().page() > 1 { footer },
)
#show heading: set text(fill: navy)
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 1): set block(above: 3mm, below: 3mm)
#show heading.where(level: 2): set text(11pt)
#show heading.where(level: 2): set block(
  width: 100%, above: 6mm, below: 2.5mm, inset: (bottom: 1.5mm), stroke: (bottom: .6pt + navy),
)
#show heading.where(level: 3): set text(9.5pt)
#show heading.where(level: 3): set block(above: 4.5mm, below: 2mm)
#show heading.where(level: 4): set text(8.5pt)
#show heading.where(level: 4): set block(above: 3.5mm, below: 1.8mm)

#for file in data.attachments {
  let kind = if file.name.ends-with(".json") { "application/json" } else if file.name.ends-with(".xlsx") {
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
  } else { "application/octet-stream" }
  pdf.attach(
    file.name, read(file.path, encoding: none), relationship: "data", mime-type: kind, description: file.name,
  )
}

// portal/proof/stamps.py knows the height of the area for stamps.
#place(bottom, float: true, clearance: 3mm, block(width: 100%, height: 29mm, pdf.artifact({
  place(top, footer)
  place(top, dy: 5mm, text(7pt, fill: grey)[Área reservada aos carimbos das assinaturas das partes. O que estiver nela não faz parte do documento.])
  place(top, dy: 9mm, box(width: 100%, height: 0pt, place(top, rect(
    width: 100%, height: 32mm, stroke: (paint: rgb("#b9c3cb"), thickness: .6pt, dash: "dashed"),
  ))))
})))

#let picture(node) = {
  let size = if "qr" in node.class { (width: 20mm) } else if "logo" in node.class {
    (height: 14mm)
  } else if "photo" in node.class {
    (width: 100%, height: 40mm, fit: "contain")
  } else if "chart" in node.class { (width: 100%) } else { (width: 100%, height: 2.4mm, fit: "stretch") }
  let source = read(node.path, encoding: none)
  if node.alt == "" { pdf.artifact(image(source, ..size)) } else { image(source, alt: node.alt, ..size) }
}

#let styled(classes, body) = {
  if "muted" in classes { body = text(8pt, fill: grey, body) }
  if "subject" in classes { body = text(11pt, body) }
  if "symbols" in classes { body = text(7.5pt, fill: grey, body) }
  if "hash" in classes { body = text(6.5pt, font: ("Liberation Mono", "DejaVu Sans"), body) }
  if "missed" in classes { body = text(fill: rgb("#a02b20"), body) }
  if "total" in classes { body = text(weight: "bold", body) }
  body
}

#let grid-of(node, draw) = {
  let cell(it, ..more) = table.cell(
    x: it.x,
    colspan: it.span,
    align: if "number" in it.class { right } else { left } + more.named().at("level", default: top),
    breakable: it.is-long,
    ..if it.x > 0 and "number" not in it.class { (inset: (left: 3mm, right: 1.3mm, y: 1.25mm)) },
    ..if "total" in it.class { (stroke: (top: .6pt + ink, bottom: none)) },
    ..if "level" in more.named() { (fill: tint) },
    styled(it.class, more.pos().fold(draw(it.children), (body, style) => style(body))),
  )
  set text(node.points * 1pt)
  block(above: 2mm, below: 3mm, table(
    columns: node.widths.map(width => width * 1fr),
    inset: (x: 1.3mm, y: 1.25mm),
    stroke: (x: none, top: none, bottom: .3pt + rule),
    ..if node.head.len() > 0 {
      (table.header(..node.head.map(it => cell(it, text.with(.92em, weight: "bold"), level: bottom))),)
    },
    ..node.body.map(cell),
  ))
}

#let draw(nodes) = for node in nodes {
  if type(node) == str { [#node]; continue }
  let tag = node.tag
  if tag == "br" { linebreak(); continue }
  if tag == "long" { node.pieces.map(box).join(); continue }
  if tag == "img" { picture(node); continue }
  if tag == "table" { grid-of(node, draw); continue }
  let classes = node.class
  if "new-page" in classes { pagebreak(weak: true) }
  if "masthead" in classes or "charts" in classes or "photos" in classes {
    let parts = node.children.filter(child => type(child) != str).map(child => draw((child,)))
    let columns = if "charts" in classes { (1fr, 1fr) } else if "photos" in classes { (1fr,) * 3 } else { (1fr, 30mm) }
    block(above: 5mm, below: 3mm, grid(columns: columns, gutter: 5mm, ..parts))
    continue
  }
  let body = styled(classes, draw(node.children))
  if tag == "h" {
    heading(level: node.level, body)
  } else if "payable" in classes {
    show strong: it => h(1fr) + text(14pt, it)
    block(width: 100%, fill: tint, inset: (x: 4mm, y: 3.5mm), above: 4mm, below: 3mm, text(10pt, body))
  } else if "notice" in classes {
    block(width: 100%, fill: amber, inset: (x: 3mm, y: 2mm), body)
  } else if "code" in classes {
    align(center, text(6.5pt, body))
  } else if "together" in classes {
    block(width: 100%, above: 6mm, breakable: false, body)
  } else if tag in ("b", "strong") {
    strong(body)
  } else if tag == "small" {
    text(.88em, fill: grey, body)
  } else if tag in ("p", "li", "div", "section") {
    parbreak() + body + parbreak()
  } else { body }
}

#draw(data.body)
