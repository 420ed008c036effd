<!-- The importer reads the first extent of a physdesc as a number and a unit, and later ones as a summary. -->
<pattern id="extents" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="about" value="'^(approximately|approx\.?|circa|ca\.?)\s*([0-9].*)$'"/>
  <let name="short" value="'^([0-9.,]+) ?(lin|l|linear|cu|c|cubic)\.? ?(ft|f|feet|m)\.?( .*|[,;].*)?$'"/>

  <rule context="*:did/*:physdesc/*:extent[not(preceding-sibling::*:extent)][normalize-space()]">
    <let name="text" value="normalize-space()"/>
    <let name="is-of-collection" value="../../parent::*:archdesc"/>
    <let name="is-counted" value="matches($text, '^([0-9][0-9,]*(\.[0-9]+)?|\.[0-9]+) \p{L}')"/>
    <let name="is-about" value="not($is-counted or *) and matches($text, $about, 'i')"/>
    <let name="is-short" value="not(*) and (contains($text, '.') or contains($text, 'f')) and matches($text, $short, 'i')
      and not(matches($text, '^\S+ (linear|cubic) feet|^[0-9.,]+ ?c\.? ?m', 'i'))"/>
    <let name="is-number" value="not(*) and normalize-space(@unit) and matches($text, '^[0-9][0-9,.]*$')"/>
    <let name="unit" value="@unit[not(contains(lower-case($text), lower-case(.)))]"/>
    <let name="touches-previous" value="preceding-sibling::node()[1][self::* or matches(., '\w$')]"/>
    <let name="touches-next" value="following-sibling::node()[1][self::* or matches(., '^\w')]"/>

    <report id="extent-approximate" role="fixable" fix:source="34" test="$is-about">An extent that begins with a word
      such as "circa" is not imported as one.</report>
    <fix:fix does="Takes the word out, and adds a physdesc that says &quot;Extent is approximate.&quot;" drops="that word">
      <fix:set value="replace($text, $about, '$2', 'i')"/>
      <fix:insert after=".."><physdesc audience="{((., ..)/@audience[. = 'internal'])[1]}">Extent is approximate.</physdesc></fix:insert>
    </fix:fix>

    <report id="extent-unit" role="fixable" fix:source="32" test="$is-number">The extent's unit is only in an attribute,
      and the importer reads it from the text.</report>
    <fix:fix does="Writes it after the number." after="extent-approximate">
      <fix:insert last-in="."> {@unit}</fix:insert>
    </fix:fix>

    <report id="extent-term" role="fixable" fix:source="32" test="$is-short">The extent's unit is abbreviated, and
      ArchivesSpace would add each spelling to its list of units.</report>
    <fix:fix does="Spells out linear or cubic feet or meters." drops="the abbreviation" after="extent-unit">
      <fix:set value="concat(replace($text, $short, '$1', 'i'),
        if (matches(replace($text, $short, '$2', 'i'), '^l', 'i')) then ' linear' else ' cubic',
        if (matches(replace($text, $short, '$3', 'i'), '^f', 'i')) then ' feet' else ' meters', replace($text, $short, '$4', 'i'))"/>
    </fix:fix>

    <report id="extent-several" role="fixable" fix:source="30" test="$is-counted
      and matches(replace($text, '\(.*\)', ''), '\p{L}\.?(,|;| and| \+) [0-9][0-9,.]* \p{L}')">One extent holds several,
      and the importer would take all but the first number for a unit.</report>
    <fix:fix does="Keeps its words and unit as a physical description." drops="its other attributes" after="extent-term">
      <fix:insert select="$unit" last-in="."> {.}</fix:insert>
      <fix:insert select=".[$touches-previous]" before="."> </fix:insert>
      <fix:insert select=".[$touches-next]" after="."> </fix:insert>
      <fix:unwrap/>
    </fix:fix>

    <let name="is-unread" value="not($is-counted or $is-about or $is-short or $is-number)"/>
    <report id="extent-words" role="fixable" fix:source="32" test="$is-unread and not($is-of-collection)">The extent
      is not a number and a unit, which the importer needs.</report>
    <fix:fix does="Keeps its words and unit as a physical description." drops="its other attributes" after="extent-term">
      <fix:insert select="$unit" last-in="."> {.}</fix:insert>
      <fix:insert select=".[$touches-previous]" before="."> </fix:insert>
      <fix:insert select=".[$touches-next]" after="."> </fix:insert>
      <fix:unwrap/>
    </fix:fix>

    <report id="extent-summary" role="fixable" fix:source="32" test="$is-unread and $is-of-collection">The collection's
      extent is not a number and a unit, without which the import fails.</report>
    <fix:fix does="Puts the extent &quot;1 collection&quot; before it, so that it becomes the summary." after="extent-term">
      <fix:insert before="."><extent>1 collection</extent> </fix:insert>
    </fix:fix>
  </rule>

  <rule context="*:archdesc/*:did">
    <assert id="collection-extent" role="fixable" fix:source="29" test="*:physdesc/*:extent[normalize-space()]">The
      collection has no extent, without which the import fails.</assert>
    <fix:fix does="Adds the extent &quot;1 collection&quot;." after="extent-several extent-summary">
      <fix:insert last-in="."><physdesc><extent>1 collection</extent></physdesc></fix:insert>
    </fix:fix>
  </rule>
</pattern>
