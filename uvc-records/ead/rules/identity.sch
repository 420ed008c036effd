<!-- The title, date and identifier that the collection and each component must have. -->
<pattern id="identity" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <rule context="*:archdesc/*:did">
    <let name="has-id" value="*:unitid[normalize-space()]"/>
    <let name="catalogued" value="normalize-space(/*/*:eadheader[1]/*:eadid[1]/@identifier)"/>
    <report id="collection-id" role="fixable" fix:source="23" test="not($has-id) and $catalogued">The collection has no
      unitid, without which the import fails.</report>
    <fix:fix does="Takes it from the identifier of the eadid, which is that of the catalogue record.">
      <fix:insert last-in="."><unitid>{$catalogued}</unitid></fix:insert>
    </fix:fix>
    <report id="collection-id-unknown" role="manual" fix:source="23" test="not($has-id or $catalogued)">The collection
      has no unitid, without which the import fails, and the eadid has no identifier to take it from.</report>

    <assert id="collection-title" role="manual" fix:source="24"
      test="*:unittitle//text()[normalize-space()][not(parent::*:unitdate)]">The collection has no title, without which
      the import fails.</assert>

    <let name="dates" value="(. | *:unittitle)/*:unitdate[normalize-space() or @normal]"/>
    <assert id="collection-date" role="fixable" fix:source="25" test="$dates">The collection has no date, without which
      the import fails.</assert>
    <fix:fix does="Gives it the earliest and latest year of its public components, or else the placeholder 0000-9999."
             after="date-normal date-years date-range">
      <let name="years" value="for $date in ../*:dsc//*:did//*:unitdate[not(ancestor-or-self::*/@audience = 'internal')]/@normal,
        $end in tokenize(normalize-space($date), '/')
        return substring($end, 1, 4)[matches(., '^(1[0-9]|20)[0-9][0-9]$')]"/>
      <let name="ends" value="if (exists($years)) then distinct-values((min($years), max($years))) else ('0000', '9999')"/>
      <!-- The schema allows no year after 2999 in a normal. -->
      <fix:insert last-in="."><unitdate type="inclusive" normal="{string-join($ends[exists($years)], '/')}"
        >{string-join($ends, '-')}</unitdate></fix:insert>
    </fix:fix>
    <report id="collection-date-unknown" role="manual" fix:source="25" test="$dates = '0000-9999'">The collection's date
      is a placeholder, which ArchivesSpace would show to readers.</report>
  </rule>

  <rule context="*:did[not(*:unittitle[normalize-space()] or .//*:unitdate[normalize-space() or @normal])]">
    <let name="note" value="*:note[not(descendant-or-self::*/@audience = 'internal')]/*:p[normalize-space()]"/>
    <let name="above" value="(../ancestor::*/*:did[not(@audience = 'internal')]/*[self::*:unittitle or self::*:unitdate]
      [normalize-space()][not(descendant-or-self::*/@audience = 'internal')])"/>
    <let name="nearest" value="$above[last()]/.."/>
    <let name="model" value="($above[.. is $nearest][self::*:unittitle], $above[.. is $nearest])[1]"/>

    <report id="title-from-note" role="fixable" fix:source="27" test="$note">The component has a note, but neither a
      title nor a date, without which the import fails.</report>
    <fix:fix does="Repeats the note's first paragraph as its title.">
      <fix:insert last-in="."><unittitle>{normalize-space($note[1])}</unittitle></fix:insert>
    </fix:fix>

    <report id="title-from-parent" role="fixable" fix:source="26" test="not($note) and $model">The component has neither
      a title nor a date, without which the import fails.</report>
    <fix:fix does="Repeats the title, or else the date, of the nearest unit above it." after="title-from-note">
      <fix:insert last-in=".">
        <fix:if test="$model/self::*:unittitle"><unittitle>{normalize-space($model)}</unittitle></fix:if>
        <fix:if test="$model/self::*:unitdate"><unitdate normal="{$model/@normal}">{normalize-space($model)}</unitdate></fix:if>
      </fix:insert>
    </fix:fix>
    <report id="title-unknown" role="manual" fix:source="26" test="not($note or $model)">The component has neither a
      title nor a date, without which the import fails, and no unit above it has one that is public.</report>
  </rule>
</pattern>
