<?xml version="1.0" encoding="UTF-8"?>
<book id="Tides.1">
  <title>Tables of the Tides</title>
  <printer>The Harbour Press</printer>
  <year>1761</year>
  <collation>
    <format>8</format>
    <gatherings from="A" leaves="4"/>
    <gatherings from="B" to="K" leaves="8"/>
    <signed>$4</signed>
    <missigned leaf="K3" as="I3"/>
    <leaves>76</leaves>
    <unnumbered>8</unnumbered>
    <pages from="1" to="142"/>
    <unnumbered>2</unnumbered>
  </collation>
  <section><from leaf="A1" side="r"/><holds>Title</holds></section>
  <section><from leaf="B1" side="r" page="1"/><to leaf="K7" side="v" page="142"/><holds>The tables</holds></section>
  <note>An invented book.</note>
</book>
