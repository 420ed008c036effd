<?xml version="1.0" encoding="UTF-8"?>
<!-- What the schema cannot say: that the parts of a description agree. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>

  <let name="alphabet" value="tokenize('A B C D E F G H I K L M N O P Q R S T U X Y Z', ' ')"/>
  <!-- Every leaf of the book, in order: A1, A2 and so on. -->
  <let name="leaves" value="for $run in /book/collation/gatherings,
    $letter in index-of($alphabet, $run/@from) to index-of($alphabet, ($run/@to, $run/@from)[1]),
    $leaf in 1 to $run/@leaves return concat($alphabet[$letter], $leaf)"/>
  <!-- The number of every page, in order; 0 if it has none. -->
  <let name="pages" value="for $run in /book/collation/(unnumbered | pages) return
    if ($run/self::pages) then $run/@from to ($run/@to, $run/@from)[1] else (for $page in 1 to $run return 0)"/>

  <pattern id="collation">
    <rule context="collation/leaves">
      <assert id="total" test=". = count($leaves)">The gatherings have <value-of select="count($leaves)"/> leaves,
        not <value-of select="."/>.</assert>
      <assert id="pagination" test="count($pages) = 2 * count($leaves)">The pagination has <value-of
        select="count($pages)"/> pages, where the gatherings have <value-of select="2 * count($leaves)"/>.</assert>
    </rule>

    <rule context="gatherings[@to]">
      <assert id="gathering-order" test="index-of($alphabet, @from) le index-of($alphabet, @to)">The gatherings run backwards.</assert>
    </rule>

    <rule context="pages[@to]">
      <assert id="page-order" test="number(@from) le number(@to)">The pages run backwards.</assert>
    </rule>

    <rule context="section">
      <let name="ends" value="for $end in (from, to) return
        2 * index-of($leaves, $end/@leaf)[1] - (if ($end/@side = 'r') then 1 else 0)"/>
      <report id="section-order" test="$ends[1] gt $ends[2]">The section ends before it begins.</report>
    </rule>

    <rule context="unsigned | missigned">
      <let name="leaf" value="normalize-space((@leaf, .)[1])"/>
      <assert id="signing" test="$leaf = $leaves">The book has no leaf <value-of select="$leaf"/>.</assert>
      <report id="missigning" test="@as = $leaf"><value-of select="$leaf"/> is signed rightly.</report>
    </rule>

    <rule context="section/from | section/to">
      <let name="place" value="2 * index-of($leaves, @leaf)[1] - (if (@side = 'r') then 1 else 0)"/>
      <assert id="reference" test="$pages[$place] = (@page, 0)[1]"><value-of select="concat(@leaf, @side)"/> is
        <value-of select="if ($pages[$place]) then concat('page ', $pages[$place]) else 'no numbered page'"/>, but is
        given as <value-of select="if (@page) then concat('page ', @page) else 'unnumbered'"/>.</assert>
    </rule>
  </pattern>
</schema>
