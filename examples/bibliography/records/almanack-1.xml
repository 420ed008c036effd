<?xml version="1.0" encoding="UTF-8"?>
<book id="Almanack.1">
  <title>The Pilot's Almanack</title>
  <printer>The Harbour Press</printer>
  <year>1739</year>
  <collation>
    <format>4</format>
    <gatherings from="A" to="C" leaves="4"/>
    <signed>$2</signed>
    <unsigned>A1</unsigned>
    <leaves>12</leaves>
    <pages from="1" to="2" inferred="true"/>
    <pages from="3" to="24"/>
  </collation>
  <section><from leaf="A2" side="r" page="3"/><to leaf="C4" side="v" page="24"/><holds>The calendar</holds></section>
  <note>An invented book.</note>
</book>
